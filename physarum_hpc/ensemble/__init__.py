"""The checks before a run, who runs which member, and stopping: the MPI run."""
