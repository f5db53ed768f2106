"""An output path, and what an earlier job left there."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from .. import logs
from ..errors import REMEDY, InputError, OtherStudyError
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

log = logs.logger(__name__)

RESULT_ENDINGS = (".h5", ".hdf5")


@dataclass(frozen=True)
class EarlierWork:
    manifest: Manifest | None = None  # of the work that this run goes on with
    has_result: bool = False
    is_complete: bool = False
    is_unreadable: bool = False  # the result, beside a checkpoint of this study
    shorter: Manifest | None = None  # of the result, if this run takes its members on to a later end


class Output:
    """The path of a result, with its checkpoint and its lock. Only rank 0 looks at them and changes them."""

    def __init__(self, path: Path) -> None:
        self.name, self.path = path, path.resolve()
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
        log.warning(f"{self.name}: {text}")

    @contextmanager
    def draft(self, world: Communicator) -> Iterator[Path]:
        """Yield a new name in the checkpoint's folder, on all ranks. Whatever has that name is deleted afterwards."""
        name = world.bcast(self.folder.new_draft().name)
        try:
            yield self.folder.path / name
        finally:
            if world.rank == 0:
                with suppress(OSError):
                    self.folder.delete_scratch(name)

    def check_name(self, settings: Settings) -> None:
        """Refuse an output that is an input or has a wrong ending."""
        check_not_input(self.name, settings.files)
        if not self.folder.path.exists() and not is_hdf5(self.path):  # else it was begun under this name
            check_ending(self.name, RESULT_ENDINGS)

    def take_lock(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"{self.name}: cannot be written: it is not a regular file")
        with self.refusing_if_unwritable():
            self.lock.take()

    def earlier_work(self, wanted: RequestedStudy, overwrite: bool) -> EarlierWork:
        of_checkpoint = self.folder.read_manifest()
        if overwrite:
            # A requeued job repeats --overwrite, and must not lose its own work by that.
            is_trusted = of_checkpoint and not (of_checkpoint.has_custom_rule or of_checkpoint.had_other_filter)
            is_same = is_trusted and of_checkpoint and not wanted.differences_from(of_checkpoint)
            return EarlierWork(of_checkpoint if is_same else None)
        self.refuse_cases()
        try:
            of_result, complete = self.result_manifest()
        except InputError:
            if of_checkpoint and not wanted.conflicts_with(of_checkpoint):
                return EarlierWork(of_checkpoint, is_unreadable=True)
            raise
        if of_result and BUDGETS in of_result.identity:
            raise InputError(f"{self.name}: exists, from a design; {REMEDY}")
        if of_result and complete and wanted.matches(of_result):
            is_leftover = of_checkpoint is None or wanted.matches(of_checkpoint)
            if not is_leftover or self._remove_leftover():
                return EarlierWork(of_result, has_result=True, is_complete=True)
        for manifest, place in ((of_result, self.name), (of_checkpoint, self.folder.path)):
            if manifest and (keys := wanted.conflicts_with(manifest, is_result=manifest is of_result)):
                cause = f"{place}: exists, from a study that differs in {', '.join(keys)}"
                raise OtherStudyError(cause, wanted.settings_that_keep(manifest))
        if of_result and of_checkpoint:
            theirs, ours = (
                extension.earlier_streams(manifest, wanted.identity) for manifest in (of_result, of_checkpoint)
            )
            if (theirs != ours)[theirs >= 0].any():
                raise InputError(
                    f"{self.name}: is being replaced by a run with another sweep; --overwrite goes on with that"
                )
        if of_result and extension.ends_later(of_result.identity, wanted.identity):
            return EarlierWork(of_checkpoint or of_result, shorter=of_result)
        return EarlierWork(of_checkpoint or of_result, has_result=of_result is not None)

    def refuse_cases(self) -> None:
        if read_cases(self.path):
            raise InputError(f"{self.name}: exists, from a study with cases; {REMEDY}")

    def result_manifest(self) -> tuple[Manifest | None, bool]:
        """Return the manifest of the existing result, if there is one, and whether that result is complete."""
        if not self.path.exists():
            return None, False
        try:
            with ResultFile(self.name) as result:
                return result.manifest, result.complete
        except InputError as error:
            raise InputError(f"{error}; move it away, or replace it with --overwrite") from None

    def _remove_leftover(self) -> bool:
        """Remove the checkpoint beside a complete result, if that result is intact. Return whether it was removed."""
        if self.folder.record_files():
            with ResultFile(self.name) as result:
                if not result.is_intact(range(len(result))):
                    return False
        self.folder.remove()
        return True

    def set_result_aside(self) -> None:
        names = (Path(f"{self.path}.unreadable{number}") for number in itertools.count(1))
        aside = self.path.rename(next(name for name in names if not name.exists()))
        log.warning(f"{self.name} is damaged and was moved to {aside.name}; the checkpoint takes its place")

    def begin(self, manifest: Manifest, afresh: bool) -> None:
        self.lock.confirm()
        with self.refusing_if_unwritable():
            if afresh:
                self.folder.delete(self.folder.record_files())
            self.folder.write_manifest(manifest)
