"""A delayed-effect analysis in words: its findings, warnings and methods."""
