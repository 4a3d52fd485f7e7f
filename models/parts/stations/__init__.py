"""A station: its `table`, the guards and actions of each feature, its keywords and its books."""
