"""A threshold for a binary endpoint, in a biomarker that may be measured with error."""
