"""A power study, and its report."""
