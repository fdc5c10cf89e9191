"""A maximally selected score test for a cut in a marker, for any kind of endpoint."""
