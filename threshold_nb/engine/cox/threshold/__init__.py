"""The search for a biomarker threshold, and inference that allows for it."""
