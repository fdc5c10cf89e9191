"""The checks, numbers, text, tables and figures that several methods use."""
