"""The HDF5 layout of results, written and read here alone. docs/reference/formats.md describes it."""
