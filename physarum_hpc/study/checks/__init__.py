"""Checks that involve several keys of a study at once."""
