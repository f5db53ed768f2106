#!/bin/bash
# Scaling with a GPU for each rank: ensembles up to the job's size, and growing grids on one card.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=scaling_gpu --nodes=1 --gpus-per-node=4 --ntasks=4 --time=01:00:00 --mem=48G
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
# The driver is one process, and launches the ranks itself.
ranks_launcher=$SLURM_LAUNCHER
SLURM_LAUNCHER=""
run_until_complete benchmarks/scaling.py --launcher "$ranks_launcher" --max-ranks "$SLURM_NTASKS" --device cuda \
    --members-per-rank 4000 --sizes 512 1024 2048 4096 --steps 100 --output "$RESULTS/scaling_gpu" "$@"
