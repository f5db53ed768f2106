"""Writes a result under a draft name, from one rank or several, and reads it back."""
