"""Backbones and their measures, as a run needs them. Tables, comparisons and exports are in `analysis`."""
