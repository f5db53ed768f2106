"""The files of a checkpoint: their names, its manifest, and removing them."""

import json
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...results.files import move_into_place
from ...results.manifest import Manifest
from ..resume.identity import fingerprint
from . import migration

VERSION = 7
MANIFEST = "study.json"
JOURNAL = re.compile(r"[0-9a-f]{12}-\d+\.records")
# With what MPI-IO puts beside a draft.
SCRATCH = re.compile(r"[0-9a-f]{12}(-\d+)?\.(draft|probe).*")


def new_run() -> str:
    """Return a random prefix for a run's files. No name is used twice, so no node has a stale one in its cache."""
    return secrets.token_hex(6)


def run_of(name: str) -> str:
    return "" if name in migration.SLOT_FILES else name.partition("-")[0]


def checked_json(content: Any) -> str:
    """Return JSON text that holds the content together with its checksum."""
    return json.dumps({"content": content, "checksum": fingerprint({"content": json.dumps(content)})})


def read_checked_json(path: Path) -> Any:
    """Return the content that `checked_json` stored, or None if the file is missing or damaged."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads(path.read_text())
        if stored["checksum"] == fingerprint({"content": json.dumps(stored["content"])}):
            return stored["content"]
    return None


class CheckpointFolder:
    def __init__(self, path: Path) -> None:
        self.path = path

    def journal(self, run: str, rank: int) -> Path:
        return self.path / f"{run}-{rank}.records"

    def probe(self, run: str, rank: int) -> Path:
        return self.path / f"{run}-{rank}.probe"

    def new_draft(self) -> Path:
        return self.path / f"{new_run()}.draft"

    def record_files(self) -> list[str]:
        return [name for name in self._names() if JOURNAL.fullmatch(name) or name in migration.SLOT_FILES]

    def bytes_held(self) -> int:
        return sum(512 * (self.path / name).stat().st_blocks for name in (*self.record_files(), *self._scratch()))

    def read_manifest(self) -> Manifest | None:
        """Return the manifest, or None if it is missing or damaged. Records carry the fingerprint, and still count."""
        content = read_checked_json(self.path / MANIFEST)
        if content is None:
            return None
        if content["format_version"] > VERSION:
            raise InputError(f"{self.path}: was written by a newer release; upgrade physarum_hpc")
        return migration.todays_manifest(content)

    def write_manifest(self, manifest: Manifest) -> None:
        draft = self.new_draft()
        draft.write_text(checked_json({"format_version": VERSION, "manifest": vars(manifest)}))
        move_into_place(draft, self.path / MANIFEST)

    def delete(self, names: Iterable[str]) -> None:
        for name in names:
            (self.path / name).unlink(missing_ok=True)

    def delete_scratch(self, prefix: str = "") -> None:
        self.delete(name for name in self._scratch() if name.startswith(prefix))

    def remove(self) -> None:
        self.delete([*self._scratch(), *self.record_files(), MANIFEST])
        self.remove_if_empty()

    def remove_if_empty(self) -> None:
        with suppress(OSError):  # it is gone, or holds work, or somebody keeps files of their own there
            self.path.rmdir()

    def _scratch(self) -> list[str]:
        return [name for name in self._names() if SCRATCH.fullmatch(name) or name.startswith(migration.DRAFTS)]

    def _names(self) -> list[str]:
        return sorted(file.name for file in self.path.iterdir()) if self.path.is_dir() else []
