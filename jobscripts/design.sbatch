#!/bin/bash
# Designs between Danish towns at three budgets, on 30 ranks.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=design --ntasks=30 --time=00:15:00 --mem-per-cpu=500M
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc design input/denmark.yaml --budget 1500km --budget 2000km --budget 2500km \
    -o "$RESULTS/design.h5" "$@"
