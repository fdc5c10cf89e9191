"""A binary threshold analysis in words: its findings, warnings and methods."""
