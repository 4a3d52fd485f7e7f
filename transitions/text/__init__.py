"""Text as text: escaping it for each format, and wrapping it."""
