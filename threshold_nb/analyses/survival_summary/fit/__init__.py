"""The fit of a survival summary: `run` makes it, and `values` says what it holds."""
