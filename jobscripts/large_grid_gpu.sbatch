#!/bin/bash
# One member of a million nodes, on one GPU. The host needs about 600 bytes for each node.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=large_grid_gpu --nodes=1 --gpus-per-node=1 --ntasks=1 --time=00:30:00 --mem=8G
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc input/huge_grid.yaml -o "$RESULTS/huge_grid.h5" --set solver.device=cuda "$@"
