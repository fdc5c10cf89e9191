"""The first page: the analyses' settings beside their results."""
