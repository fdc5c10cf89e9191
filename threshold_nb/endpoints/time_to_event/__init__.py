"""A time to an event. Its rows are intervals of follow-up, and a subject may have several."""
