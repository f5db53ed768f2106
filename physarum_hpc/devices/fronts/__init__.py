"""The kernels for large grids, which give each phase of a step the whole GPU."""
