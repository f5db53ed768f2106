# shellcheck shell=bash
source jobscripts/site.sh

# Runs Python on the job's ranks. SLURM's warning goes on to them, and a clean early stop queues the job again.
run_until_complete() {
    local launcher status interrupted
    # shellcheck disable=SC2086  # the launcher may have options
    $SLURM_LAUNCHER "$PYTHON" "$@" &
    launcher=$!
    trap 'interrupted=1; kill -USR1 "$launcher" 2>/dev/null || true' USR1
    while true; do  # a trapped signal ends `wait` early
        interrupted=0 status=0
        wait "$launcher" || status=$?
        ((interrupted && status > 128)) || break
    done
    if ((status == 75)); then
        echo "Stopped early; requeueing job $SLURM_JOB_ID"
        scontrol requeue "$SLURM_JOB_ID"
        sleep 120  # the requeue ends this script, so that no exit status of ours races with it
    fi
    return "$status"
}
