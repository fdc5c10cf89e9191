"""Archived records: writing, verifying, reproducing and comparing them."""
