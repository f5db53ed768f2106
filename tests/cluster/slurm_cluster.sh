#!/usr/bin/env bash
# Runs a one-node SLURM on loopback until it gets SIGTERM: slurm_cluster.sh FOLDER PORT
# Clients need SLURM_CONF=FOLDER/slurm.conf. It uses PORT and the next one, and has to run as root.
set -euo pipefail
folder=$1 port=$2 host=$(hostname -s)
mkdir -p "$folder"/{state,spool}
head -c 128 /dev/urandom >"$folder/munge.key"
chmod 600 "$folder/munge.key"

export SLURM_CONF=$folder/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
# MPI names its shared memory by job number, which two clusters on one machine must not share.
FirstJobId=$((port * 100))
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$folder/munge.socket,cred_expire=5
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
TmpFS=$folder
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=all Nodes=ALL Default=YES State=UP
CONF
echo CgroupPlugin=cgroup/v1 >"$folder/cgroup.conf"  # no cgroup is used, but v2 would ask for systemd

trap 'kill $(jobs -p) 2>/dev/null; wait' EXIT
munged --foreground --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
    --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed" >"$folder/munged.log" 2>&1 &
until [ -S "$folder/munge.socket" ]; do sleep 0.1; done
slurmctld -D >"$folder/slurmctld.log" 2>&1 &
slurmd -D >"$folder/slurmd.log" 2>&1 &
wait
