"""The numbers that a fit reports: its estimates, and the one long table of them all."""
