"""Who runs which member, checkpoints and stopping: the MPI run."""
