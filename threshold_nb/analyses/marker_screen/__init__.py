"""The cut-point analysis, over many biomarkers at once."""
