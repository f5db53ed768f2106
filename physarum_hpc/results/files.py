"""Writing files so that a crash leaves the old version or the new one, and seeing what other nodes wrote."""

import errno
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ..errors import InputError
from .output_checks import check_ending, check_not_input

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
LONGEST_CACHING = 70.0  # seconds; NFS keeps a name for up to 60

T = TypeVar("T")
open_drafts: set[Path] = set()  # for an interrupt to delete


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def sync_folder(folder: Path) -> None:
    with suppress(OSError):  # some file systems cannot
        sync(folder)


def move_into_place(draft: Path, path: Path) -> None:
    sync(draft)
    draft.replace(path)
    sync_folder(path.parent)


def drop_cache(path: Path) -> None:
    """Make the next read come from the disk or the server, as far as this node allows."""
    with path.open("rb") as file, suppress(OSError, AttributeError):
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def retry_until_visible(path: Path, attempt: Callable[[], T], patience: float = LONGEST_CACHING) -> T:
    """Repeat `attempt` while the file is missing, since this node may not yet see what another did at `path`."""
    give_up = time.monotonic() + patience
    while True:
        try:
            return attempt()
        except OSError as error:
            if error.errno not in (errno.ENOENT, errno.ESTALE) or time.monotonic() > give_up:
                raise
        time.sleep(0.1)
        for folder in (path.parent.parent, path.parent):
            with suppress(OSError):
                os.scandir(folder).close()  # opening a folder makes NFS ask the server about it


def has_hdf5_signature(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE


def is_hdf5(path: Path) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK) and has_hdf5_signature(path)


def check_output(path: str | os.PathLike[str], endings: Sequence[str], inputs: Sequence[Path]) -> Path:
    """Refuse an output that cannot be written, would replace one of `inputs`, or has none of the `endings`."""
    path = _check_target(path)
    check_not_input(path, inputs)
    check_ending(path, endings)
    return path


def _check_target(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that cannot be written or that holds a result."""
    path = Path(path)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: " + ("it is a folder" if path.is_dir() else "no such folder"))
    if is_hdf5(path):
        raise InputError(f"{path}: is an HDF5 file, and will not be overwritten")
    return path


@contextmanager
def atomic_write(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path to write to, which replaces `target` if the block ends without an error."""
    path = _check_target(target)
    if str(path.parent) in ("/dev", "/dev/fd") or (path.exists() and not path.is_file()):  # such as /dev/stdout
        yield path
        return
    with atomic_write_any(target) as draft:
        yield draft


@contextmanager
def atomic_write_any(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Like `atomic_write`, but it may replace a result."""
    path = Path(target).resolve()
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    open_drafts.add(draft)
    try:
        yield draft
        move_into_place(draft, path)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
        open_drafts.discard(draft)
