#!/usr/bin/env bash
# A test cluster on this machine: a head, which serves a file system and runs SLURM's controller, and node1 to node3.
# Each is a set of namespaces with its own name, address, /run, /dev/shm and client of that file system. It needs root.
#
#   test_cluster.sh up DIR [gluster|moosefs]   starts it; DIR/shared is the shared folder on every host
#   test_cluster.sh on DIR HOST COMMAND...     runs a command there
#   test_cluster.sh crash DIR NODE             as a power cut: its link goes silent, and then all its processes die
#   test_cluster.sh boot DIR NODE              brings it back, with empty caches
#   test_cluster.sh down DIR                   removes it
#
# No host has a route out of the cluster. On the hosts, mpirun and SLURM's commands need no further settings.
set -euo pipefail
verb=$1 dir=$(realpath -m "$2") self=$(realpath "$0")
NODES=(node1 node2 node3)
SUBNET=10.91.0

namespace() { echo "physarum-$(cksum <<<"$dir" | cut -d' ' -f1)-$1"; }
address() { if [ "$1" = head ]; then echo "$SUBNET.100"; else echo "$SUBNET.${1#node}"; fi; }

enter() {
    exec nsenter --target "$(<"$dir/$1/pid")" --net --uts --ipc --mount --wdns="$PWD" \
        env SLURM_CONF="$dir/slurm.conf" TMPDIR=/run/tmp OMPI_MCA_plm_rsh_agent="$dir/remote_shell" \
        OMPI_MCA_plm_rsh_no_tree_spawn=1 "${@:2}"
}
on() { (enter "$@"); }

within_a_minute() {
    for _ in {1..600}; do "$@" >/dev/null 2>&1 && return; sleep 0.1; done
    echo "test_cluster.sh: gave up on: $*; see the logs in $dir" >&2
    return 1
}

make_host() {
    local host=$1 netns
    netns=$(namespace "$host")
    mkdir -p "$dir/$host"
    rm -f "$dir/$host/pid"
    ip netns add "$netns"
    if [ "$host" = head ]; then
        ip -n "$netns" link add eth0 type bridge
    else
        ip -n "$(namespace head)" link add "$host" type veth peer name eth0 netns "$netns"
        ip -n "$(namespace head)" link set "$host" master eth0 up
    fi
    # A node keeps its hardware address over a crash, as the others' ARP caches expect.
    ip -n "$netns" link set eth0 address "02:00:00:00:00:$(printf %02x "$(address "$host" | cut -d. -f4)")" up
    ip -n "$netns" address add "$(address "$host")/24" dev eth0
    ip -n "$netns" link set lo up
    setsid --fork ip netns exec "$netns" unshare --uts --ipc --mount "$self" hold "$dir" "$host" &>"$dir/$host/log" </dev/null
    within_a_minute test -s "$dir/$host/pid"
}

# A host's first process, which keeps its namespaces alive.
hold() {
    hostname "$1"
    mount --bind "$dir/hosts" /etc/hosts
    mount -t tmpfs none /dev/shm
    mount -t tmpfs none /run
    mkdir /run/tmp
    echo $$ >"$dir/$1/pid"
    exec sleep infinity
}

serve_gluster() {
    mkdir -p "$dir"/head/{glusterd,logs,brick} /var/lib/glusterd /var/log/glusterfs
    on head mount --bind "$dir/head/glusterd" /var/lib/glusterd
    on head mount --bind "$dir/head/logs" /var/log/glusterfs
    on head glusterd
    on head gluster --mode=script volume create shared "head:$dir/head/brick" force
    on head gluster volume start shared
}

mount_gluster() {
    # Tests watch through the head, so its kernel caches nothing. The nodes keep the defaults.
    local options=log-file=$dir/$1/gluster.log
    [ "$1" != head ] || options+=,attribute-timeout=0,entry-timeout=0
    on "$1" mount -t glusterfs -o "$options" head:/shared "$dir/shared"
}

serve_moosefs() {
    local head=$dir/head as_root=(WORKING_USER=root WORKING_GROUP=root)
    mkdir -p "$head"/{master,chunkserver,chunks}
    cp /var/lib/mfs/metadata.mfs.empty "$head/master/metadata.mfs"
    echo "$SUBNET.0/24 / rw,maproot=0" >"$head/exports.cfg"
    echo "$head/chunks" >"$head/disks.cfg"
    printf '%s\n' "${as_root[@]}" "DATA_PATH=$head/master" "EXPORTS_FILENAME=$head/exports.cfg" >"$head/master.cfg"
    printf '%s\n' "${as_root[@]}" "DATA_PATH=$head/chunkserver" "HDD_CONF_FILENAME=$head/disks.cfg" MASTER_HOST=head \
        >"$head/chunkserver.cfg"
    on head mfsmaster -c "$head/master.cfg" start
    on head mfschunkserver -c "$head/chunkserver.cfg" start
}

mount_moosefs() { on "$1" mfsmount -H head "$dir/shared"; }

start_slurm() {
    head -c 128 /dev/urandom >"$dir/munge.key"
    chmod 600 "$dir/munge.key"
    echo CgroupPlugin=cgroup/v1 >"$dir/cgroup.conf"  # no cgroup is used, but v2 would ask for systemd
    mkdir -p "$dir/head/slurm"
    cat >"$dir/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=head
SlurmUser=root
AuthInfo=socket=$dir/munge.socket,cred_expire=5
StateSaveLocation=$dir/head/slurm
SlurmctldLogFile=$dir/head/slurmctld.log
SlurmdLogFile=$dir/%n/slurmd.log
SlurmdSpoolDir=/run/slurmd
TmpFS=/run/tmp
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
LaunchParameters=use_interactive_step
KillOnBadExit=1
ReturnToService=2
MessageTimeout=60
MailProg=/bin/true
NodeName=node[1-3] CPUs=86 RealMemory=64000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF
    on head munged --force --key-file="$dir/munge.key" --socket="$dir/munge.socket" --log-file="$dir/head/munged.log" \
        --pid-file=/run/munged.pid --seed-file=/run/munged.seed
    on head slurmctld
}

boot() {
    make_host "$1"
    "mount_$(<"$dir/file_system")" "$1"
    on "$1" slurmd
}

crash() {
    local netns
    netns=$(namespace "$1")
    [ -e "/run/netns/$netns" ] || return 0
    [ "$1" = head ] || ip -n "$(namespace head)" link delete "$1" || true
    within_a_minute none_is_left "$netns"
    ip netns delete "$netns"
}

none_is_left() {
    local pids
    mapfile -t pids < <(ip netns pids "$1")
    [ ${#pids[@]} = 0 ] || { kill -KILL "${pids[@]}"; return 1; }
}

# For its first second MooseFS takes files, but says that it is full.
reports_space() { [ "$(on "$1" stat --file-system --format=%a "$dir/shared")" -gt 0 ]; }

all_idle() { [ "$(on head sinfo --noheader --format='%D %T')" = "${#NODES[@]} idle" ]; }

up() {
    local host booting=()
    mkdir -p "$dir/shared"
    echo "${1:-gluster}" >"$dir/file_system"
    { echo 127.0.0.1 localhost; for host in head "${NODES[@]}"; do echo "$(address "$host") $host"; done; } >"$dir/hosts"
    # As with ssh, what mpirun starts through this inherits no variables.
    printf '#!/bin/bash\nexec env -i PATH="$PATH" HOME="$HOME" %q on %q "$1" bash -c "${*:2}"\n' "$self" "$dir" \
        >"$dir/remote_shell"
    chmod +x "$dir/remote_shell"
    make_host head
    "serve_$(<"$dir/file_system")"
    start_slurm
    for host in "${NODES[@]}"; do
        boot "$host" &
        booting+=($!)
    done
    "mount_$(<"$dir/file_system")" head
    for host in "${booting[@]}"; do wait "$host"; done
    within_a_minute on head dd if=/dev/zero of="$dir/shared/ready" count=1 conv=fsync
    for host in head "${NODES[@]}"; do within_a_minute reports_space "$host"; done
    within_a_minute all_idle
}

down() { for host in "${NODES[@]}" head; do crash "$host"; done; }

case $verb in
    on) enter "${@:3}" ;;
    up | down | crash | boot | hold) "$verb" "${@:3}" ;;
    *) echo "test_cluster.sh: no such verb: $verb" >&2; exit 2 ;;
esac
