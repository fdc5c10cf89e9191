"""What happened to the subjects: a time to an event, a response or a measurement."""
