"""Reasons to stop early: signals and the clock."""

import os
import signal
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from ..launchers import slurm_job
from ..parallel import Communicator
from ..study.values import seconds

SIGNALS = (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT)
WRITING_SPEED = 50e6  # bytes a second, a low guess

received: list[str] = []
_caught: list[str] = []  # those that have had their effect on a job


class Stopped(Exception):
    """Work was stopped by a signal or the clock, which the text names."""


def check(deadline: tuple[float, str]) -> None:
    """Raise `Stopped` if a signal has come or the time is up. The deadline is on the monotonic clock, with its name."""
    if received:
        raise Stopped(received[0])
    if time.monotonic() > deadline[0]:
        raise Stopped(deadline[1])


def _record_signal(number: int, _: FrameType | None) -> None:
    if number == signal.SIGINT and "SIGINT" in received:
        raise KeyboardInterrupt
    received.append(signal.Signals(number).name)


def hold_early_warning() -> None:
    """Keep a SIGUSR1 that arrives while the libraries load from killing the process."""
    signal.signal(signal.SIGUSR1, _record_signal)


@contextmanager
def catching_signals() -> Iterator[None]:
    """Record the stop signals instead of dying of them.

    Enter this after PETSc and MPI have started, since they install handlers of their own.
    """
    in_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, _record_signal) for number in SIGNALS} if in_main else {}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if before.get(signal.SIGTERM) is not _record_signal:  # else the signal must also stop the study's next case
            _caught.extend(received)
            received.clear()


@contextmanager
def passing_signals_on(world: Communicator) -> Iterator[None]:
    """After the block has saved its work, let Ctrl-C or SIGTERM do to all ranks what it would have done at once."""
    _caught.clear()
    yield
    caught = set(world.allreduce(_caught))
    for number in (signal.SIGTERM, signal.SIGINT):
        if number.name in caught:
            signal.raise_signal(number)


def slurm_time_left() -> float | None:
    """Return the seconds that the SLURM job has left. SLURM 23.02 and later set a variable; before that, ask squeue."""
    if os.environ.get("SLURM_JOB_END_TIME", "").isdigit():
        return int(os.environ["SLURM_JOB_END_TIME"]) - time.time()
    if job := slurm_job():
        with suppress(OSError, ValueError, subprocess.SubprocessError):  # no squeue, or UNLIMITED
            answer = subprocess.run(["squeue", "-h", "-j", job, "-o", "%L"], capture_output=True, text=True, timeout=10)
            return float(seconds(answer.stdout.strip().partition("\n")[0]))
    return None


def time_to_work(wall_time: float | None, elapsed: float, result_bytes: int) -> tuple[float, str]:
    """Return the seconds until work must stop to leave time for writing the result, and the name of that limit."""
    limits = [(float("inf"), "")]
    if wall_time is not None:
        limits.append((wall_time - elapsed, "run.wall_time"))
    if (left := slurm_time_left()) is not None:
        limits.append((left, "SLURM's end time"))
    left, name = min(limits)
    return left - min(0.15 * abs(left), 30 + result_bytes / WRITING_SPEED), name
