"""The solver for one member at a time on any graph, with its commodities in the lanes."""
