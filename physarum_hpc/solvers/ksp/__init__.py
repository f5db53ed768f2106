"""Everything that calls PETSc: its start, its options, its own solvers, and ours as preconditioners."""
