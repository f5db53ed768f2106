"""Turns text and attributes into a table whose columns have roles, and its cells into values."""
