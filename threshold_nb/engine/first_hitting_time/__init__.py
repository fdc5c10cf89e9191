"""First-hitting-time regression: the event is a Wiener process's first visit to zero."""
