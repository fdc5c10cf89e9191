"""Drawing that methods share. Import it only to draw: matplotlib is slow to load."""
