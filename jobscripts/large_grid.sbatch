#!/bin/bash
# One member of a large grid, spread over all ranks.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=large_grid --ntasks=8 --time=04:00:00 --mem-per-cpu=2G
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc input/large_grid.yaml -o "$RESULTS/large_grid.h5" \
    --set solver.ranks_per_member="$SLURM_NTASKS" "$@"
