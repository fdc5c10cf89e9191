"""The report of one plan: run its notebooks, build its files, publish and archive them."""
