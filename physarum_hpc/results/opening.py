"""Opens an HDF5 file for reading, whatever the file system's locks do."""

import atexit
import io
from pathlib import Path
from typing import Any

from ..errors import InputError
from . import layout
from .files import has_hdf5_signature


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


def open_result(source: Path | io.BytesIO, name: str) -> Any:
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
    if kind != layout.FORMAT or version > layout.FORMAT_VERSION:
        file.close()
        if kind == layout.CASES_FORMAT:
            of_case = Path(name).with_stem(f"{Path(name).stem}.CASE")
            raise InputError(
                f"{name}: lists the cases of a study, and this takes one result: name a case's own, {of_case}"
            )
        if kind != layout.FORMAT:
            raise InputError(f"{name}: is not a physarum_hpc result: it is another program's HDF5 file")
        raise InputError(
            f"{name}: has the newer format {version}, "
            f"and this release reads up to {layout.FORMAT_VERSION}; upgrade physarum_hpc"
        )
    return file
