"""Refuses an output that would destroy a study's own files, or whose ending would belie its content."""

import filecmp
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..errors import InputError
from ..readers.unpacking.sources import SIDE_FILE

# Any other ending, such as the .001 of noise_0.001, says nothing about a format.
KNOWN_ENDINGS = re.compile(
    r"\.(a?png|avif|bmp|e?ps|emf|gif|heic|jpe?g|pdf|pgf|svgz?|tiff?|webp"
    r"|avi|flv|m4v|mkv|mov|mp4|mpe?g|ogv|webm|wmv"
    r"|docx?|html?|ipynb|md|od[pst]|pptx?|py|rtf|tex|txt"
    r"|[ct]sv|feather|h5|hdf5|mat|np[yz]|parquet|pkl|sqlite|xls[xm]?"
    r"|dot|geojson|gexf|gml|gpkg|graphml|json|km[lz]|shp|tntp|toml|xml|ya?ml"
    r"|7z|bz2|gz|tar|tgz|xz|zip|zst)",
    re.IGNORECASE,
)
CSV_ENDINGS = (".csv", ".txt")
STUDY_BYTES = 2**20


def check_ending(path: Path, endings: Sequence[str]) -> None:
    if KNOWN_ENDINGS.fullmatch(path.suffix) and path.suffix.lower() not in endings:
        raise InputError(f"{path}: cannot be written as {path.suffix}; end its name in {' or '.join(endings)}")


def check_distinct(outputs: Mapping[str, Path]) -> None:
    """Refuse one path for two outputs, which are given by their options."""
    seen: dict[Path, str] = {}
    for option, path in outputs.items():
        is_stream = path.exists() and not path.is_file()  # such as /dev/stdout
        if not is_stream and (other := seen.setdefault(path.resolve(), option)) != option:
            raise InputError(f"{path}: is given for both --{other} and --{option}, and one would overwrite the other")


def check_not_input(path: Path, inputs: Sequence[Path]) -> None:
    with suppress(OSError):
        if path.is_file() and any(
            _is_same(path, candidate) for given in inputs for candidate in (given, *given.parents)
        ):
            raise InputError(f"{path}: is an input of the study, and will not be overwritten")
        if path.is_file() and (owner := next(filter(partial(_is_side_file, path), inputs), None)):
            raise InputError(f"{path}: belongs to the study's input {owner.name}, and will not be overwritten")
        if path.is_file() and _is_study(path):
            raise InputError(f"{path}: is a study, and will not be overwritten")


def _is_side_file(path: Path, recorded: Path) -> bool:
    """Whether `path` is read along with a recorded input, as a Shapefile's table or a raster's world file is."""
    name = recorded.name.removesuffix(".gz")
    is_named_so = any(
        path.name.startswith(stem) and SIDE_FILE.fullmatch(path.name[len(stem) :]) for stem in (name, Path(name).stem)
    )
    beside = path.with_name(recorded.name)
    return is_named_so and beside.is_file() and _is_same(beside, recorded)


def _is_same(path: Path, recorded: Path) -> bool:
    """Whether `path` is a recorded input, even if the study's folder has been copied or moved since the run."""
    if not recorded.exists():
        return path.name == recorded.name
    return os.path.samefile(path, recorded) or (path.name == recorded.name and filecmp.cmp(path, recorded))


def _is_study(path: Path) -> bool:
    """Recognise a study by its content, since a result does not know which file its study came from."""
    with path.open("rb") as file:
        text = file.read(STUDY_BYTES).replace(b"\0", b"")
    keys = (b"network", b"demands")
    if not all(key in text for key in keys):  # spares other files a search that is slow on runs of punctuation
        return False
    is_output = text.startswith((b"<", b"\x89", b'{"type"'))
    return not is_output and all(re.search(rb"(^|[{,])\W*%s[\"']?\s*:" % key, text, re.MULTILINE) for key in keys)
