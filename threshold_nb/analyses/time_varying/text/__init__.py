"""Time-varying effects in words: their findings, warnings and methods."""
