"""Collections, tallies and constants in machine code, and their way to and from Python."""
