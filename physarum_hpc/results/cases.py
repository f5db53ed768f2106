"""The output of a study with cases: a small file that lists a result for each."""

import io
import json
from dataclasses import asdict, dataclass
from pathlib import Path

from ..errors import InputError
from . import layout
from .files import atomic_write_any, is_hdf5
from .opening import open_hdf5

VERSION = 1


@dataclass(frozen=True)
class CaseList:
    files: dict[str, str]  # the name of each case's result, which lies in the same folder as the list
    replaced: list[str]  # the cases that an unfinished run with --overwrite has replaced so far

    def paths(self, path: Path) -> dict[str, Path]:
        folder = path.resolve().parent if path.is_symlink() else path.parent
        return {name: folder / file for name, file in self.files.items()}

    def write(self, path: Path) -> None:
        raw = io.BytesIO()
        with layout.hdf5().File(raw, "w") as file:
            file.attrs.update(format=layout.CASES_FORMAT, format_version=VERSION, cases=json.dumps(asdict(self)))
        with atomic_write_any(path) as draft:
            draft.write_bytes(raw.getvalue())


def read_cases(path: Path) -> CaseList | None:
    """Return the list of cases in this file, or None if it is any other kind of file."""
    if not is_hdf5(path):
        return None
    try:
        with open_hdf5(path) as file:
            attributes = dict(file.attrs)
    except (OSError, RuntimeError):
        return None
    if str(attributes.get("format")) != layout.CASES_FORMAT:
        return None
    try:
        if attributes["format_version"] <= VERSION:
            return CaseList(**json.loads(attributes["cases"]))
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: is damaged: {error}") from None
    raise InputError(f"{path}: was written by a newer release; upgrade physarum_hpc")
