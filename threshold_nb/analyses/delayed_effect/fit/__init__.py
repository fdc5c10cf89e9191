"""The fit of a delayed-effect model: `run` makes it, and `values` says what it holds."""
