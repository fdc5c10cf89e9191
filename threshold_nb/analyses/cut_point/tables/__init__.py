"""The tables of a cut-point analysis."""
