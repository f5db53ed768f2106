"""Backbones, measures, classes and statistics of members."""
