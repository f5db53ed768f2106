"""Potentials and flux, through PETSc KSP. All use of petsc4py is here."""
