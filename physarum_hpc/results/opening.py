"""Opens an HDF5 file for reading, whatever the file system's locks do."""

import atexit
import io
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import layout
from .files import has_hdf5_signature, is_hdf5

OTHER_KIND = {
    layout.FORMAT: "holds the members of a study or a design, and no rates",
    layout.RATES_FORMAT: "holds rates, and no members; `info`, `report`, `plot` and `movie` take it",
}


def open_hdf5(source: Path | io.BytesIO) -> Any:
    """Open an HDF5 file for reading.

    Where HDF5's file lock fails, the file is read through a Python file object, on which HDF5 takes no lock.
    `locking=False` would raise on old HDF5, and clash with a user's own h5py.File of the same path.
    """
    try:
        return layout.hdf5().File(source, "r")
    except OSError as error:
        if not isinstance(source, Path) or "lock" not in str(error):
            raise
    file = layout.hdf5().File(_Unlocked(source), "r")
    atexit.register(file.close)  # HDF5's own clean-up would call into a Python that has ended
    return file


class _Unlocked(io.BufferedReader):
    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))

    def __del__(self) -> None:
        """h5py drops its file object without closing it, which is no cause for a warning."""
        self.close()


def format_of(path: Path) -> str | None:
    """Return the kind of one of our files, or None for anything that cannot be read."""
    if is_hdf5(path):
        with suppress(OSError, RuntimeError), open_hdf5(path) as file:
            return str(file.attrs.get("format"))
    return None


def open_result(
    source: Path | io.BytesIO, name: str, wanted: str = layout.FORMAT, newest: int = layout.FORMAT_VERSION
) -> Any:
    if isinstance(source, Path):
        try:
            is_hdf5 = has_hdf5_signature(source)
        except OSError as error:
            begun = Path(f"{source}.checkpoint").exists()
            hint = "; its run is going on or was killed, and the same command resumes it" if begun else ""
            raise InputError(f"{name}: cannot be read: {error.strerror}{hint}") from None
        if not is_hdf5:
            raise InputError(f"{name}: is not a physarum_hpc result: it is not an HDF5 file")
    try:
        file = open_hdf5(source)
        kind = str(file.attrs.get("format"))
        version = int(file.attrs.get("format_version", 0))
    except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(f"{name}: is truncated or damaged: {error}") from None
    if kind != wanted or version > newest:
        file.close()
        if kind == layout.CASES_FORMAT:
            of_case = Path(name).with_stem(f"{Path(name).stem}.CASE")
            raise InputError(
                f"{name}: lists the cases of a study, and this takes one result: name a case's own, {of_case}"
            )
        if kind != wanted and kind in OTHER_KIND:
            raise InputError(f"{name}: {OTHER_KIND[kind]}")
        if kind != wanted:
            raise InputError(f"{name}: is not a physarum_hpc result: it is another program's HDF5 file")
        raise InputError(
            f"{name}: has the newer format {version}, and this release reads up to {newest}; upgrade physarum_hpc"
        )
    return file
