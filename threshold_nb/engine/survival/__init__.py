"""Risk sets, and the estimates that need no model."""
