"""An output path, and what an earlier job left there."""

import itertools
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..parallel import Communicator
from ..results.cases import read_cases
from ..results.files import is_hdf5
from ..results.manifest import BUDGETS, Manifest
from ..results.output_checks import check_ending, check_not_input
from ..results.result_file import ResultFile
from ..study.settings import Settings
from .lock.output_lock import OutputLock
from .resume import extension
from .resume.identity import RequestedStudy
from .storage.folder import CheckpointFolder

RESULT_ENDINGS = (".h5", ".hdf5")
REMEDY = "choose another output with -o, or replace it with --overwrite"


@dataclass(frozen=True)
class EarlierWork:
    manifest: Manifest | None = None  # of the work that this run goes on with
    has_result: bool = False
    is_complete: bool = False
    is_unreadable: bool = False  # the result, beside a checkpoint of this study
    shorter: Manifest | None = None  # of the result, if this run takes its members on to a later end


class Output:
    """Rank 0 alone looks at it and changes it."""

    def __init__(self, path: Path, say: Callable[[str], None]) -> None:
        self.name, self.path, self.say = path, path.resolve(), say
        self.folder = CheckpointFolder(Path(f"{self.path}.checkpoint"))
        self.lock = OutputLock(Path(f"{self.path}.lock"), path)

    @contextmanager
    def refusing_if_unwritable(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"{error.strerror or error}" + (f" ({error.filename})" if error.filename else "")
            cause = cause if self.path.parent.is_dir() else "no such folder"
            raise InputError(f"{self.name}: cannot be written: {cause}") from None

    def warn(self, text: str) -> None:
        self.say(f"warning: {self.name}: {text}")

    @contextmanager
    def draft(self, world: Communicator) -> Iterator[Path]:
        """For all ranks: a new name in the checkpoint's folder. What is left under it goes at the end."""
        name = world.bcast(self.folder.new_draft().name)
        try:
            yield self.folder.path / name
        finally:
            if world.rank == 0:
                with suppress(OSError):
                    self.folder.delete_scratch(name)

    def check_name(self, settings: Settings) -> None:
        """A study may still start from the result that it replaces, as long as it has read that first."""
        check_not_input(self.name, (path for path in settings.files if not is_hdf5(path)))
        if not self.folder.path.exists() and not is_hdf5(self.path):  # else it was begun under this name
            check_ending(self.name, RESULT_ENDINGS)

    def take_lock(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.name}: cannot be written: it is not a regular file")
        with self.refusing_if_unwritable():
            self.lock.take(self.say)

    def earlier_work(self, wanted: RequestedStudy, overwrite: bool) -> EarlierWork:
        begun = self.folder.read_manifest()
        if overwrite:
            # A requeued job repeats --overwrite, and must not lose its own work by that.
            same = begun and not wanted.differences_from(begun) and not begun.has_custom_rule
            return EarlierWork(begun if same else None)
        self.refuse_cases()
        try:
            stored, complete = self.result_manifest()
        except InputError:
            if begun and not wanted.conflicts_with(begun):
                return EarlierWork(begun, is_unreadable=True)
            raise
        if stored and BUDGETS in stored.identity:
            raise InputError(f"{self.name}: exists, from a design; {REMEDY}")
        if stored and complete and wanted.matches(stored):
            is_leftover = begun is None or wanted.matches(begun)
            if not is_leftover or self._remove_leftover():
                return EarlierWork(stored, has_result=True, is_complete=True)
        for manifest, place in ((stored, self.name), (begun, self.folder.path)):
            if manifest and (keys := wanted.conflicts_with(manifest, is_result=manifest is stored)):
                raise InputError(f"{place}: exists, from a study that differs in {', '.join(keys)}; {REMEDY}")
        if stored and begun:
            theirs, ours = (extension.earlier_streams(manifest, wanted.identity) for manifest in (stored, begun))
            if (theirs != ours)[theirs >= 0].any():
                raise InputError(
                    f"{self.name}: is being replaced by a run with another sweep; --overwrite goes on with that"
                )
        if stored and extension.ends_later(stored.identity, wanted.identity):
            return EarlierWork(begun or stored, shorter=stored)
        return EarlierWork(begun or stored, has_result=stored is not None)

    def refuse_cases(self) -> None:
        if read_cases(self.path):
            raise InputError(f"{self.name}: exists, from a study with cases; {REMEDY}")

    def result_manifest(self) -> tuple[Manifest | None, bool]:
        """Of the result in its place, if there is one, and whether that is complete."""
        if not self.path.exists():
            return None, False
        try:
            with ResultFile(self.name) as result:
                return result.manifest, result.complete
        except InputError as error:
            raise InputError(f"{error}; move it away, or replace it with --overwrite") from None

    def _remove_leftover(self) -> bool:
        """The checkpoint beside a complete result goes only if that result is intact."""
        if self.folder.record_files():
            with ResultFile(self.name) as result:
                if not result.is_intact(range(len(result))):
                    return False
        self.folder.remove()
        return True

    def set_result_aside(self) -> str:
        names = (Path(f"{self.path}.unreadable{number}") for number in itertools.count(1))
        aside = self.path.rename(next(name for name in names if not name.exists()))
        return f"warning: {self.name} is damaged and was moved to {aside.name}; the checkpoint takes its place"

    def begin(self, manifest: Manifest, afresh: bool) -> None:
        self.lock.confirm()
        with self.refusing_if_unwritable():
            if afresh:
                self.folder.delete(self.folder.record_files())
            self.folder.write_manifest(manifest)
