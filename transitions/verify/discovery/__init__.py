"""What a model was not asked: the laws that it keeps, and what looks like a slip."""
