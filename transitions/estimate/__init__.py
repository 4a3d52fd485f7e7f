"""Statistics on plain numbers: intervals, warm-up, precision and diagnosis."""
