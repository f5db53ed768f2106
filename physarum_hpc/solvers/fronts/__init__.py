"""The multifrontal solver for one member on a large grid, on one rank or several."""
