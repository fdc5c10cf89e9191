"""A DataFrame's columns in a plain form, and what is known of where they came from."""
