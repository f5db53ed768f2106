"""One job's claim on an output path, and what an earlier job left there."""

import errno
import fcntl
import itertools
import json
import os
import time
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import InputError
from ..results.files import move_into_place
from ..results.manifest import Manifest
from ..results.result import load
from .identity import Wanted, fingerprint

CHECKPOINT_VERSION = 1
LOCK_PATIENCE = 3.0  # seconds; the ranks of a killed job take a moment to go
CHECKPOINT_FILES = ("finished", "states", "result.part", "study.part", "study.json")


@dataclass(frozen=True)
class Earlier:
    manifest: Manifest | None = None  # of the work that this run goes on with
    has_result: bool = False
    is_complete: bool = False
    is_unreadable: bool = False  # the result, beside a checkpoint of this study


class Output:
    def __init__(self, path: Path) -> None:
        self.name, self.path = path, path.resolve()
        self.folder = Path(f"{self.path}.checkpoint")
        self._lock_path, self._lock = Path(f"{self.path}.lock"), -1

    def claim(self) -> list[str]:
        """Takes a lock that the system drops when this process dies. Returns any warning."""
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.name}: cannot be written: it is not a regular file")
        give_up = time.monotonic() + LOCK_PATIENCE
        while True:
            try:
                lock = os.open(self._lock_path, os.O_RDWR | os.O_CREAT, 0o666)
            except OSError as error:
                cause = error.strerror if self.path.parent.is_dir() else "no such folder"
                raise InputError(f"{self.name}: cannot be written: {cause}") from None
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                # The last holder removes the file, so we may have locked one that is gone.
                if os.path.samestat(os.fstat(lock), self._lock_path.stat()):
                    self._lock = lock
                    return []
            except OSError as error:
                if error.errno in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
                    self._lock = lock
                    return [f"warning: {self.name}: this file system has no locks, so a second job would go unnoticed"]
            os.close(lock)
            if time.monotonic() > give_up:
                raise InputError(f"{self.name}: another job is running with this output, and holds its lock")
            time.sleep(0.1)

    def release(self) -> None:
        if self._lock >= 0:
            self._lock_path.unlink(missing_ok=True)
            os.close(self._lock)
            self._lock = -1

    def earlier_work(self, wanted: Wanted, overwrite: bool) -> Earlier:
        begun = self._read_manifest()
        if overwrite:
            # A requeued job repeats --overwrite, and must not lose its own work by that.
            same = begun and not wanted.other_members_than(begun) and not begun.has_own_rule
            return Earlier(begun if same else None)
        try:
            stored, complete = self._result_manifest()
        except InputError as error:
            if begun and not wanted.conflicts_with(begun):
                return Earlier(begun, is_unreadable=True)
            raise InputError(f"{error}; move it away, or replace it with --overwrite") from None
        if stored and complete and wanted.is_just(stored):
            if begun is None or wanted.is_just(begun):
                self.remove_checkpoint()
            return Earlier(stored, has_result=True, is_complete=True)
        for manifest, place in ((stored, self.name), (begun, self.folder)):
            if manifest and (keys := wanted.conflicts_with(manifest)):
                raise InputError(
                    f"{place}: exists, from a study that differs in {', '.join(keys)}; "
                    "choose another output with -o, or replace it with --overwrite"
                )
        return Earlier(begun or stored, has_result=stored is not None)

    def _result_manifest(self) -> tuple[Manifest | None, bool]:
        if not self.path.exists():
            return None, False
        with load(self.name) as result:
            return result._manifest, result.complete

    def set_result_aside(self) -> str:
        names = (Path(f"{self.path}.unreadable{number}") for number in itertools.count(1))
        aside = self.path.rename(next(name for name in names if not name.exists()))
        return f"warning: {self.name} is damaged and was moved to {aside.name}; the checkpoint takes its place"

    def _read_manifest(self) -> Manifest | None:
        """None if it is missing or damaged. Records carry the study's fingerprint, and still count."""
        try:
            stored = json.loads((self.folder / "study.json").read_text())
            if stored["checksum"] != fingerprint({"content": json.dumps(stored["content"])}):
                return None
        except (OSError, ValueError, KeyError, TypeError):
            return None
        if stored["content"]["format_version"] > CHECKPOINT_VERSION:
            raise InputError(f"{self.folder}: was written by a newer release; upgrade physarum_hpc")
        return Manifest(**stored["content"]["manifest"])

    def begin(self, manifest: Manifest, afresh: bool) -> None:
        content = {"format_version": CHECKPOINT_VERSION, "manifest": asdict(manifest)}
        try:
            if afresh:
                self.remove_checkpoint()
            self.folder.mkdir(exist_ok=True)
            (self.folder / "result.part").unlink(missing_ok=True)
            sealed = {"content": content, "checksum": fingerprint({"content": json.dumps(content)})}
            (self.folder / "study.part").write_text(json.dumps(sealed))
            move_into_place(self.folder / "study.part", self.folder / "study.json")
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}") from None

    def checkpoint_bytes(self) -> int:
        files = [self.folder / name for name in CHECKPOINT_FILES]
        return sum(512 * file.stat().st_blocks for file in files if file.exists())

    def remove_checkpoint(self) -> None:
        for name in CHECKPOINT_FILES:
            (self.folder / name).unlink(missing_ok=True)
        with suppress(OSError):  # it is gone, or somebody keeps files of their own there
            self.folder.rmdir()
