# shellcheck shell=bash

# Submits a PBS script again, to start when this job ends. A new job inherits nothing from the one that submits it, so
# this passes on the queue, the account, the project, the resources and the PHYSARUM_* variables.
resubmit() {
    local options=() variables=() job queue account project name value
    job=$(qstat -f "$PBS_JOBID" 2>/dev/null | sed -z 's/\n\t//g') || true  # qstat breaks long lines with a tab
    queue=${PBS_O_QUEUE:-${PBS_QUEUE:-$(attribute queue)}}  # the one that was asked for, which may only route jobs
    account=$(attribute Account_Name)
    account=${account:-${PBS_ACCOUNT:-}}
    project=$(attribute project)
    [ -z "$queue" ] || options+=(-q "$queue")
    [ -z "$account" ] || options+=(-A "$account")
    [ -z "${project#_pbs_project_default}" ] || options+=(-P "$project")
    for name in select walltime; do
        value=$(attribute "Resource_List.$name")
        [ -z "$value" ] || options+=(-l "$name=$value")
    done
    for name in "${!PHYSARUM_@}"; do
        export "${name?}"
        # A value with commas, quotes or spaces goes by its name alone, and qsub takes it from the environment.
        if [[ ${!name} =~ ^[[:alnum:]/._+-]+$ ]]; then variables+=("$name=${!name}"); else variables+=("$name"); fi
    done
    ((${#variables[@]} == 0)) || options+=(-v "$(IFS=,; echo "${variables[*]}")")
    qsub "${options[@]}" -W depend=afterany:"$PBS_JOBID" "$1"
}

# Prints one attribute from the caller's `job`.
attribute() {
    sed -n "s/^ *$1 = //p" <<<"$job"
}
