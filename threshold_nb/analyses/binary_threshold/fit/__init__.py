"""The fit of a binary threshold model: `run` makes it, and `values` says what it holds."""
