# shellcheck shell=bash
# ---- The one block that a site edits ----------------------------------------------------------
# module load python openmpi petsc hdf5-parallel
PYTHON=${PHYSARUM_PYTHON:-$PWD/.venv/bin/python}
RESULTS=${PHYSARUM_RESULTS:-$PWD/results}              # all nodes must reach it
SLURM_LAUNCHER=${PHYSARUM_LAUNCHER:-srun --mpi=pmix}   # or mpirun
PBS_LAUNCHER=${PHYSARUM_LAUNCHER:-mpirun}
# -----------------------------------------------------------------------------------------------
mkdir -p "$RESULTS"
