"""Transitions between networks: how long members live in a result, and the rates of rare escapes."""
