"""Limits on input, far above real use. docs/input.md lists them."""

YAML_BYTES = 16 * 2**20
YAML_DEPTH = 20
YAML_VALUES = 1_000_000  # with aliases expanded
DATA_BYTES = 2**30
UNPACKED_BYTES = 2**30
ARCHIVE_DEPTH = 3
WORKBOOK_BYTES = 2**28  # unpacked
SHEET_CELLS = 20_000_000
XML_DEPTH = 50
MASK_PIXELS = 25_000_000
SWEEP_POINTS = 100_000
SNAPSHOTS = 200
MEMBERS = 100_000_000
ROWS = 1_000_000_000  # members and their snapshots
STEPS = 1_000_000_000
EDGES = 1_000_000_000
PLACES = 2_000
