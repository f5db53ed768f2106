"""Turns drawn lines into links: finds where they meet, and cuts them there and at the places on them."""
