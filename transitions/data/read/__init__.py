"""Reading customers from the files that people keep."""
