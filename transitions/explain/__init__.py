"""Tables and traces as people read them."""
