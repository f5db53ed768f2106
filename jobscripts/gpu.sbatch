#!/bin/bash
# The two-demand study on the GPUs of one node. Four ranks share each, so that the measures keep up with its steps.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=gpu --nodes=1 --gpus-per-node=4 --ntasks=16 --time=00:15:00 --mem-per-cpu=2G
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc input/two_demands.yaml -o "$RESULTS/gpu.h5" --set solver.device=cuda "$@"
