#!/bin/bash
# Measures, classes and the report of one result: sbatch jobscripts/postprocess.sbatch results/tokyo.h5
# It takes minutes and keeps no state, so a requeue starts it again.
#SBATCH --job-name=postprocess --ntasks=8 --time=00:30:00 --mem-per-cpu=1G
#SBATCH --requeue --open-mode=append
set -euo pipefail
source jobscripts/site.sh
result=${1:?name a result file}
stem=${result%.h5}
$SLURM_LAUNCHER "$PYTHON" postprocess/filter.py "$result" --csv "${stem}_measures.csv"
$SLURM_LAUNCHER "$PYTHON" postprocess/classify.py "$result" --csv "${stem}_classes.csv" --shares "${stem}_shares.csv"
"$PYTHON" -m physarum_hpc report "$result"
