"""The fit of time-varying effects: `run` makes it, and `values` says what it holds."""
