"""Sharing work among processes, and showing its progress."""
