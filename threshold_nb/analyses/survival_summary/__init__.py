"""The standard summary of a time-to-event endpoint."""
