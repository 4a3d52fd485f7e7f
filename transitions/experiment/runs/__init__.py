"""Planning runs, making them, and gathering what they observe."""
