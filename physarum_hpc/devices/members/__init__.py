"""The kernel for ensembles, which gives each member one block of threads."""
