"""Writing files so that a crash leaves the old version or the new one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def move_into_place(draft: Path, path: Path) -> None:
    sync(draft)
    draft.replace(path)
    with suppress(OSError):  # some file systems cannot sync a directory
        sync(path.parent)


def check_target(path: str | os.PathLike[str]) -> Path:
    """Refuses a place for a table or a picture if it cannot be written or holds a result."""
    path = Path(path)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{path}: cannot be written: " + ("it is a folder" if path.is_dir() else "no such folder"))
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE:
                raise InputError(f"{path}: is an HDF5 file, and will not be overwritten")
    return path


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """A path to write to, which becomes `target` once the block ends well."""
    path = check_target(target)
    if str(path.parent) in ("/dev", "/dev/fd") or (path.exists() and not path.is_file()):  # such as /dev/stdout
        yield path
        return
    path = path.resolve()
    draft = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield draft
        move_into_place(draft, path)
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror or error}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
