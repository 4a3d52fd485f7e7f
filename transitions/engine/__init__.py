"""The two engines that run a table."""
