"""Counts up in a job's lock file until its standard input closes, which the job's death does too.

It runs as a process of its own, since a thread would fall silent during a long solve: heartbeat.py LOCK HOLDER
"""

import itertools
import select
import signal
import sys
from contextlib import suppress

BEAT_SECONDS = 1.0


def beat(path: str, holder: bytes) -> None:
    for count in itertools.count(1):
        if select.select([sys.stdin], [], [], BEAT_SECONDS)[0]:
            return
        # Closed after each beat, since only then does a network file system show it to other nodes.
        with suppress(OSError), open(path, "r+b", buffering=0) as lock:
            if lock.read(len(holder)) == holder:
                lock.write(b"\n%d\n" % count)


if __name__ == "__main__":
    for number in (signal.SIGUSR1, signal.SIGTERM, signal.SIGINT):  # the job has yet to stop cleanly
        signal.signal(number, signal.SIG_IGN)
    beat(sys.argv[1], sys.argv[2].encode())
