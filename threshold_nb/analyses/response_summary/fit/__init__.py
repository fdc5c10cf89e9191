"""The numbers of a response summary."""
