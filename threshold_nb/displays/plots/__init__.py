"""Drawing that methods share."""
