"""A treatment effect that starts after a lag, and who has an event before then."""
