"""What steers a table, read from its traced trees."""
