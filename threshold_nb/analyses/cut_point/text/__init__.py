"""The findings, warnings and methods of a cut-point analysis."""
