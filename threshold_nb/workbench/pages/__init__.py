"""The other pages: the study and its report, records, power and code."""
