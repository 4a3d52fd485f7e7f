"""Linear algebra on rates. It knows nothing of tables."""
