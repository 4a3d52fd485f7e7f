"""What a model does with the clock, as its traced expressions show."""
