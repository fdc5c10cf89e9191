"""The piecewise accelerated failure time model, in which treatment acts after a lag."""
