"""A survival summary in words: its findings, warnings and methods."""
