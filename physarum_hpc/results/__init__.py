"""The HDF5 layout of results, written and read here alone. docs/format.md describes it."""
