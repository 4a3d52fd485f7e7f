"""A station: its keywords, its table, and its books."""
