"""The catalogue. Each name is a module that defines `model`, with underscores for hyphens."""

NAMES = ("s1q1", "fifo")
