"""Decides whether stored work belongs to a study, and carries it into a new run."""
