"""Reads land, zones and existing lines, and lays a priced grid over them."""
