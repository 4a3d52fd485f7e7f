"""What `size` searches with."""
