"""Every number that a cut-point analysis reports."""
