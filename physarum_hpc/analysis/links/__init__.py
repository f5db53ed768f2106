"""A network as a planner sees it: links between places and junctions, with their traffic."""
