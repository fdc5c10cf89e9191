"""The fit of a first-hitting-time model: `run` makes it, and `values` says what it holds."""
