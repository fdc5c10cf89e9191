"""A report, or only a fit, for each combination of a plan; and their index."""
