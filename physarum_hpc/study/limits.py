"""Limits on input, far above real use. docs/input.md lists them."""

YAML_BYTES = 16 * 2**20
YAML_DEPTH = 20
YAML_VALUES = 1_000_000  # with aliases expanded
DATA_BYTES = 2**30
XML_DEPTH = 50
MASK_PIXELS = 25_000_000
SWEEP_POINTS = 100_000
MEMBERS = 100_000_000
STEPS = 1_000_000_000
EDGES = 1_000_000_000
PLACES = 2_000
