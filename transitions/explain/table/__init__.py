"""A model's rules as a printed table."""
