"""A design's checkpoint: what its finished tasks gave, in one file that rank 0 replaces as a whole."""

from pathlib import Path
from typing import Any

from .. import logs
from ..checkpoints.output import Output
from ..checkpoints.storage import migration
from ..checkpoints.storage.folder import checked_json, read_checked_json
from ..errors import REMEDY, InputError
from ..results.files import move_into_place
from ..results.manifest import Identity
from .problem import Candidate

log = logs.logger(__name__)

NAME, VERSION = "design.json", 3
WITHOUT_DEFAULT = {("separation", "null"): "--separation 0", ("weighted", "false"): "--unweighted"}

Found = dict[str, list[Candidate]]  # by task


class DesignCheckpoint:
    def __init__(self, output: Output, identity: Identity) -> None:
        self.output = output
        self.identity = identity
        self.path = output.folder.path / NAME

    def load(self, overwrite: bool) -> Found:
        """Return the saved tasks. They are kept even with --overwrite, which a requeued job repeats."""
        if self.output.folder.read_manifest() and not overwrite:
            raise InputError(f"{self.path.parent}: exists, from a study that was stopped; {REMEDY}")
        content = self._read()
        if content and (keys := differences(content["identity"], self.identity)):
            if set(keys) <= set(content.get("outdated", ())):
                log.warning(f"{self.path}: an earlier release moved its places to the grid; its work is redone")
            elif not overwrite:
                raise another_design(self.path.parent, content["identity"], keys)
            return {}
        return {task: [Candidate(*fields) for fields in found] for task, found in content.get("found", {}).items()}

    def _read(self) -> dict[str, Any]:
        content = read_checked_json(self.path)
        if content is None:
            if self.path.exists():
                log.warning(f"{self.path}: is damaged; its work is redone")
            return {}
        if content["format_version"] > VERSION:
            raise InputError(f"{self.path}: was written by a newer release; upgrade physarum_hpc")
        return migration.todays_design(content)

    def save(self, found: Found) -> None:
        plain = {task: list(map(_fields, candidates)) for task, candidates in found.items()}
        content = {"format_version": VERSION, "identity": self.identity, "found": plain}
        self.output.lock.confirm()
        with self.output.refusing_if_unwritable():
            self.path.parent.mkdir(exist_ok=True)
            draft = self.output.folder.new_draft()
            draft.write_text(checked_json(content))
            move_into_place(draft, self.path)

    def remove_if_same_design(self) -> None:
        if self._read().get("identity") == self.identity:
            self.path.unlink()
            self.output.folder.remove_if_empty()

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
        self.output.folder.remove()


def _fields(candidate: Candidate) -> list[Any]:
    return list(vars(candidate).values())


def differences(before: Identity, now: Identity) -> list[str]:
    return sorted(key for key in before.keys() | now.keys() if before.get(key) != now.get(key))


def another_design(place: Path, before: Identity, keys: list[str]) -> InputError:
    flags = [flag for (key, value), flag in WITHOUT_DEFAULT.items() if key in keys and before.get(key) == value]
    hint = f" (it was designed as with `{' '.join(flags)}`)" if flags else ""
    return InputError(f"{place}: exists, from a design that differs in {', '.join(keys)}{hint}; {REMEDY}")
