"""Reads trips and places, and ties them to the nodes of a network."""
