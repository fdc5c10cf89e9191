"""The Cox model with a biomarker threshold."""
