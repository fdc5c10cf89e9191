"""Signs that the data are not what an analysis takes them for. Each leads the findings."""
