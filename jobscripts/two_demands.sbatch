#!/bin/bash
# The two-demand study, 55,001 members.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=two_demands --ntasks=128 --time=00:30:00 --mem-per-cpu=500M
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc input/two_demands.yaml -o "$RESULTS/two_demands.h5" "$@"
