"""The settings, tables and figures that several methods share."""
