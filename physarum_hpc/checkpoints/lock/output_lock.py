"""The lock on an output: a file that names the job, and changes every second while the job is alive.

`flock` is only a second safeguard, since it may be missing, hold on one node alone, or outlast a dead node.
"""

import errno
import fcntl
import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from ... import logs
from ...errors import InputError, RunError
from . import heartbeat
from .holder import LockHolder

log = logs.logger(__name__)

# In seconds, by this node's clock alone.
GRACE = 3.0  # the ranks of a killed job take a moment to go
SILENCE = 10.0  # without a beat, after which a job on another node counts as dead
LONGEST_WAIT = 60.0  # for the file system to drop a dead node's lock
POLL = 0.2


class OutputLock:
    def __init__(self, path: Path, name: Path) -> None:
        """`name` is the output as the user gave it."""
        self.path = path
        self.name = name
        self.holder = LockHolder.this_process()
        self._descriptor = -1
        self._heartbeat: subprocess.Popen[bytes] | None = None

    def take(self) -> None:
        give_up = time.monotonic() + 2 * LONGEST_WAIT
        while self._descriptor < 0:
            try:
                self._descriptor = os.open(self.path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            except FileExistsError:
                if time.monotonic() > give_up:
                    raise
                self._wait_for_holder()
        with suppress(OSError):
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        os.write(self._descriptor, f"{self.holder.line()}\n0\n".encode())
        os.fsync(self._descriptor)
        if not self._read():
            # On SMB, `flock` bars every other descriptor from the file, the heartbeat's too. So do without it.
            with suppress(OSError):
                fcntl.flock(self._descriptor, fcntl.LOCK_UN)
        command = [sys.executable, "-I", "-S", heartbeat.__file__, str(self.path), self.holder.line()]
        self._heartbeat = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def confirm(self) -> None:
        """Raise if another job has taken the lock.

        Call it before deleting or replacing anything: a job that was frozen for long may have been taken for dead.
        """
        if successor := self._successor():
            raise RunError(f"{self.name}: another job ({successor}) has taken over this output")

    def release(self) -> None:
        if self._heartbeat:
            self._heartbeat.kill()
            self._heartbeat.communicate()
            self._heartbeat = None
        if self._descriptor >= 0:
            with suppress(OSError):  # a lock that stays is a dead job's, and blocks nobody
                if not self._successor():
                    self.path.unlink()
            with suppress(OSError):
                os.close(self._descriptor)
            self._descriptor = -1

    def _successor(self) -> LockHolder | None:
        holder = LockHolder.parse(self._read() or b"")
        return holder if holder != self.holder else None

    def _wait_for_holder(self) -> None:
        """Return once the lock file is gone. If its job is dead, this deletes it."""
        began = last_beat = time.monotonic()
        seen, has_spoken = self._read(), False
        while seen is not None:
            holder, now = LockHolder.parse(seen), time.monotonic()
            if self._is_dead(holder, silence=now - last_beat):
                if self._read() == seen:
                    self.path.unlink(missing_ok=True)
                return
            if now - began > GRACE:
                self._refuse_if_alive(holder, is_beating=last_beat - began > GRACE, waited=now - began)
            if now - last_beat > GRACE and not has_spoken:
                log.info(f"waiting to see whether another job with this output still lives ({holder})")
                has_spoken = True
            time.sleep(POLL)
            if (content := self._read()) != seen:
                seen, last_beat = content, time.monotonic()
        time.sleep(POLL)  # this node's cache may hold on to the name for a moment

    def _is_dead(self, holder: LockHolder | None, silence: float) -> bool:
        if holder is None:
            has_ended = silence > GRACE / 2  # long enough for a job that has just made the file to write its name
        elif holder.was_requeued_as(self.holder):
            return True
        elif holder.is_on_same_host(self.holder):
            has_ended = not holder.is_running()
        else:
            has_ended = silence > SILENCE
        return has_ended and not self._is_locked()

    def _refuse_if_alive(self, holder: LockHolder | None, is_beating: bool, waited: float) -> None:
        if holder is None:
            raise InputError(f"{self.name}: another job is running with this output, and holds its lock")
        if is_beating or (holder.is_on_same_host(self.holder) and holder.is_running()):
            raise InputError(f"{self.name}: another job is running with this output ({holder})")
        if waited > LONGEST_WAIT:
            raise InputError(
                f"{self.name}: another job holds its lock ({holder}), and is suspended or its node is down; "
                f"if that job is gone, delete {self.path}"
            )

    def _read(self) -> bytes | None:
        """Return the lock file's content: None if it is gone, and empty if it may not be read."""
        try:
            return self.path.read_bytes()
        except PermissionError:
            return b""
        except OSError as error:
            if error.errno in (errno.ENOENT, errno.ESTALE):
                return None
            raise

    def _is_locked(self) -> bool:
        try:
            with self.path.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return isinstance(error, BlockingIOError | PermissionError)  # any other says that there are no locks here
        return False
