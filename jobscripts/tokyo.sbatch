#!/bin/bash
# The Tokyo study on 256 ranks.
# Submit from the project's folder. Further arguments go to the program.
#SBATCH --job-name=tokyo --ntasks=256 --time=00:15:00 --mem-per-cpu=500M
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append
set -euo pipefail
source jobscripts/requeue.sh
run_until_complete -m physarum_hpc input/tokyo.yaml -o "$RESULTS/tokyo.h5" "$@"
