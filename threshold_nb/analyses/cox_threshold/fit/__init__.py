"""The fit of a Cox threshold model: `run` makes it, and `values` says what it holds."""
