"""A folder for each method, on a `base` that says what one is. CONTRIBUTING.md has the map."""
