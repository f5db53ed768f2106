"""Limits on input, far above real use. docs/reference/input.md lists them."""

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
PRICE = 1e30  # in a raster
REGION_NODES = 4_500_000
REGION_RADIUS = 5_000  # km
SWEEP_POINTS = 100_000
CASES = 1_000
SNAPSHOTS = 200
MEMBERS = 100_000_000
ROWS = 1_000_000_000  # members and their snapshots
STEPS = 1_000_000_000
EDGES = 1_000_000_000
PLACES = 2_000
DESIGN_TERMINALS = 2_000  # nodes
DESIGN_COST = 1e38  # of all edges; the search sorts costs in single precision
BUDGETS = 100
EFFORT = 10_000
