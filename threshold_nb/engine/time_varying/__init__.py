"""Coefficients that change with time, by regression on Beran's conditional survival curves."""
