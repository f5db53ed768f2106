"""Backbones, measures and statistics of members."""
