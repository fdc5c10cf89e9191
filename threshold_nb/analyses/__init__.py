"""A folder for each method: its settings, result, tables, figures and generator of outcomes."""
