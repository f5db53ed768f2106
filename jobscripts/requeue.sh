# shellcheck shell=bash
source jobscripts/site.sh
script_arguments=$( (($# == 0)) || printf ' %q' "$@")

# Runs Python on the job's ranks. SLURM's warning goes on to them, and a clean early stop queues the job again.
run_until_complete() {
    local launcher status interrupted warned=0
    # shellcheck disable=SC2086  # the launcher may have options
    $SLURM_LAUNCHER "$PYTHON" "$@" &
    launcher=$!
    trap 'interrupted=1 warned=1; kill -USR1 "$launcher" 2>/dev/null || true' USR1
    while true; do  # a trapped signal ends `wait` early
        interrupted=0 status=0
        wait "$launcher" || status=$?
        ((interrupted && status > 128)) || break
    done
    # After the warning, death by a signal is an early stop too: the checkpoint holds the work.
    if ((status == 75 || (warned && status > 128))); then requeue; fi
    return "$status"
}

requeue() {
    local job=$SLURM_JOB_ID
    # The last task of an array has the whole array's id, and its siblings would be killed and requeued with it.
    [ -z "${SLURM_ARRAY_TASK_ID:-}" ] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    echo "Stopped early; requeueing job $job"
    if scontrol requeue "$job"; then
        sleep 120  # the requeue ends this script, so that no exit status of ours races with it
    else
        say_how_to_go_on "$job"
    fi
}

say_how_to_go_on() {
    local script
    script=$(scontrol show job "$1" | sed -n 's/^ *Command=\([^ ]*\).*/\1/p') || true
    echo "SLURM did not requeue job $1. Its work is saved. To go on, submit it again from $PWD, with the same options:"
    echo "    sbatch ${SLURM_ARRAY_TASK_ID:+--array=$SLURM_ARRAY_TASK_ID }${script:-SCRIPT}$script_arguments"
}
