"""The job that holds a lock, and what can be known about whether it is alive."""

import json
import os
import socket
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ... import launchers
from ..storage.folder import new_run


@dataclass(frozen=True)
class LockHolder:
    token: str
    host: str
    processes: str  # identifies the process table in which `pid` is valid; empty if unknown
    pid: int
    started: str  # distinguishes the process from a later one with the same pid
    slurm_job: str
    slurm_cluster: str
    restarts: int

    @classmethod
    def this_process(cls) -> "LockHolder":
        host, processes, started = socket.gethostname(), "", ""
        with suppress(OSError, IndexError):
            started = launchers.process_status(os.getpid())[launchers.START_TIME]
            boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
            processes = f"{host} {boot} {os.readlink('/proc/self/ns/pid')}"
        cluster = os.environ.get("SLURM_CLUSTER_NAME", "")
        restarts = os.environ.get("SLURM_RESTART_COUNT", "")
        count = int(restarts) if restarts.isdigit() else 0
        return cls(new_run(), host, processes, os.getpid(), started, launchers.slurm_job(), cluster, count)

    @classmethod
    def parse(cls, lock: bytes) -> "LockHolder | None":
        """Return the holder that a lock file names, or None if it is damaged or empty."""
        try:
            return cls(**json.loads(lock.partition(b"\n")[0]))
        except (ValueError, TypeError):
            return None

    def line(self) -> str:
        return json.dumps(asdict(self))

    def __str__(self) -> str:
        job = f", SLURM job {self.slurm_job}" if self.slurm_job else ""
        return f"process {self.pid} on {self.host}{job}"

    def was_requeued_as(self, other: "LockHolder") -> bool:
        """Whether `other` is a later start of the same SLURM job, which proves that this one has ended."""
        same_job = (self.slurm_job, self.slurm_cluster) == (other.slurm_job, other.slurm_cluster)
        return bool(self.slurm_job) and same_job and self.restarts < other.restarts

    def is_on_same_host(self, other: "LockHolder") -> bool:
        return bool(self.processes) and self.processes == other.processes

    def is_running(self) -> bool:
        """Whether the process still runs. This is valid only for a holder on this host."""
        status = launchers.process_status(self.pid)
        return bool(status) and status[launchers.STATE] != "Z" and status[launchers.START_TIME] == self.started
