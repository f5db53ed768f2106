#!/bin/bash
# Strong, weak and grid-size scaling up to the job's size. Finished runs are kept over a requeue.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=scaling --ntasks=256 --time=02:00:00 --mem-per-cpu=2G
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
# The driver is one process, and launches the ranks itself.
ranks_launcher=$SLURM_LAUNCHER
SLURM_LAUNCHER=""
run_until_complete benchmarks/scaling.py --launcher "$ranks_launcher" --max-ranks "$SLURM_NTASKS" \
    --output "$RESULTS/scaling" "$@"
