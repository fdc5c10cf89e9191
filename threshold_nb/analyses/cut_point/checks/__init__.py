"""The analysis set of a cut-point analysis, its cuts, and what it refuses."""
