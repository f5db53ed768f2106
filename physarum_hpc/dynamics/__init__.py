"""The model: loads, growth rules and the time step. Nothing here knows of MPI, PETSc or HDF5."""
