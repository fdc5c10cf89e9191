"""The figures of a cut-point analysis."""
