"""Reads each format of network, and cleans the result into a simple graph."""
