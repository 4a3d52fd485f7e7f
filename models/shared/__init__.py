"""What the catalogue's models are built from: records, books, metrics and Kendall names."""
