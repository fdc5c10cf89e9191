"""For whom does the treatment work? A search for a cut in a biomarker, for any endpoint."""
