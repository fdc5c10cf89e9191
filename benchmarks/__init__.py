"""Long simulations and timings. Each module prints a table that the docs show.

Run one from the project's root, as in `python -m benchmarks.size`.
"""
