"""Run a template notebook, make a document of what it displays, and render that in each format."""
