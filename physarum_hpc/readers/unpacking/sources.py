"""A data file's content, taken out of whatever archive or workbook holds it."""

import gzip
import io
import os
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ...study import limits
from ...study.text import decode, read_bytes
from ...study.validation import nearest
from . import workbook
from .formats import TIFF, Format, format_of

DEFLATE_RATIO = 1032  # the most that it can achieve
SIDE_FILE = re.compile(
    r"(\.(shx|dbf|prj|cpg|qix|qpj|qmd|sb[nx]|(shp|aux)\.xml|tfw|tifw|wld|ovr|msk)|-(wal|shm|journal))$", re.IGNORECASE
)
CLUTTER = re.compile(r"__MACOSX/|(^|/)(\.|(readme|licen[cs]e|thumbs\.db)[^/]*$)|/$", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    name: str  # for messages
    label: str  # without its folders, for notes
    content: bytes
    packing: tuple[str, ...] = ()  # innermost first
    part: str = ""  # what the path names inside it, and is not yet taken out
    beside: Callable[[str], bytes | None] = lambda name: None  # reads a file of its folder, whatever the name's case
    path: Path | None = None  # of a file that was left on disk; `content` is then only its beginning

    @cached_property
    def format(self) -> Format:
        return Format.TEXT if self.is_sheet else format_of(self.content, self.name)

    @property
    def is_sheet(self) -> bool:
        return "a workbook" in self.packing

    def text(self, encoding: str | None) -> str:
        return decode(self.content, self.name, "utf-8" if self.is_sheet else encoding)

    def side_file(self, ending: str) -> bytes | None:
        """Return the file of the same name with another ending, or with a further one if that starts with +."""
        name = PurePosixPath(self.label.removesuffix(".gz"))
        return self.beside(name.name + ending[1:] if ending[0] == "+" else name.stem + ending)

    def described(self, what: str) -> str:
        return " in ".join([what, *self.packing])

    def inner(self, member: str, content: bytes, packing: str, part: str = "") -> "Source":
        return Source(f"{self.name}/{member}", f"{self.label}/{member}", content, (packing, *self.packing), part)


@dataclass(frozen=True)
class FileQuery:
    """Which of an archive's files, or of a workbook's sheets, is meant."""

    usual_name: str  # a pattern, without the ending
    suits: Callable[[Source], bool]
    leaves_tiff: bool = False  # on disk, so that a part of it can be read


def open_source(path: Path, query: FileQuery) -> Source:
    """Read and unpack a file. The path may lead into an archive, as in feed.zip/stops.txt."""
    outer = next((parent for parent in path.parents if os.path.isfile(parent)), path)
    part = "" if outer == path else path.relative_to(outer).as_posix()
    source = Source(str(outer), outer.name, b"", part=part, beside=partial(_in_folder, outer.parent))
    if query.leaves_tiff and (start := _first_bytes(outer)).startswith(TIFF):
        source = replace(source, content=start, path=outer)
    else:
        source = _unpacked(replace(source, content=read_bytes(outer)), query)
    if source.part and source.format not in (Format.GRAPHML, Format.GEOPACKAGE, Format.KML):
        raise InputError(f"{source.name}: is no archive or workbook, so it holds no {source.part!r}")
    return source


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(len(TIFF[0]))
    return b""


def _in_folder(folder: Path, name: str) -> bytes | None:
    paths = folder / name, (folder / name).with_suffix(Path(name).suffix.upper())
    return next((read_bytes(path) for path in paths if os.path.exists(path)), None)


def _unpacked(source: Source, query: FileQuery) -> Source:
    while source.content.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        if len(source.packing) >= limits.ARCHIVE_DEPTH:
            raise InputError(f"{source.name}: is packed deeper than the limit of {limits.ARCHIVE_DEPTH} archives")
        with _unpacking(source):
            source = _out_of_gzip(source) if source.content.startswith(b"\x1f") else _out_of_zip(source, query)
    return source


@contextmanager
def _unpacking(source: Source) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{source.name}: cannot be unpacked: {error}") from None


def _check_size(name: str, size: int, limit: int, otherwise: str = "") -> None:
    if size > limit:
        raise InputError(f"{name}: unpacks to more than the limit of {limit // 2**20:,} MiB{otherwise}")


def _out_of_gzip(source: Source) -> Source:
    """Unpack gzip. Its last bytes give only the last stream's size, modulo 4 GiB, so a large one is counted first."""
    content = source.content
    if len(content) * DEFLATE_RATIO > limits.UNPACKED_BYTES:
        _check_size(source.name, int.from_bytes(content[-4:], "little"), limits.UNPACKED_BYTES, ", or is cut short")
        with gzip.open(io.BytesIO(content)) as stream:
            while stream.read(2**22):
                _check_size(source.name, stream.tell(), limits.UNPACKED_BYTES)
    with gzip.open(io.BytesIO(content)) as stream:
        return replace(source, content=stream.read(), packing=("gzip", *source.packing))


def _out_of_zip(source: Source, query: FileQuery) -> Source:
    archive = zipfile.ZipFile(io.BytesIO(source.content))
    sizes = {entry.filename: entry.file_size for entry in archive.infolist()}
    if "xl/workbook.xml" in sizes:
        _check_size(source.name, sum(sizes.values()), limits.WORKBOOK_BYTES)
        book = workbook.Workbook(source.content, source.name)
        names = book.all_sheets if source.part else book.visible_sheets
        return _chosen(source, names, lambda sheet, _: source.inner(sheet, book.as_csv(sheet), "a workbook"), query)

    by_case = {name.casefold(): name for name in sizes}

    def extract(member: str, part: str) -> Source:
        unpacked = {}

        def beside(name: str) -> bytes | None:
            path = posixpath.normpath(posixpath.join(posixpath.dirname(member), name))
            if (found := path if path in sizes else by_case.get(path.casefold())) is None:
                return None
            unpacked[found] = sizes[found]
            _check_size(f"{source.name}/{member}", sum(unpacked.values()), limits.UNPACKED_BYTES)
            with _unpacking(source), archive.open(found) as stream:
                return stream.read(sizes[found])  # no more than it declares, whatever its stream holds

        return replace(source.inner(member, beside(posixpath.basename(member)) or b"", "zip", part), beside=beside)

    members = [name for name in sizes if not CLUTTER.search(name)]
    if "doc.kml" in members and not any(f"{source.part}/".startswith(f"{name}/") for name in members):
        return extract("doc.kml", source.part)  # a KMZ file, whose other members it links to or shows
    if not source.part:
        members = [name for name in members if not SIDE_FILE.search(name)] or members
        if source.label.lower().endswith(".kmz"):
            members = [name for name in members if name.lower().endswith(".kml")] or members
        candidates = _usually_named(members, query) or members
        _check_size(source.name, sum(sizes[name] for name in candidates), limits.UNPACKED_BYTES)
    return _chosen(source, members, extract, query)


def _usually_named(members: Sequence[str], query: FileQuery) -> list[str]:
    stems = {name: PurePosixPath(name).name.partition(".")[0] for name in members}
    return [name for name in members if re.fullmatch(query.usual_name, stems[name], re.IGNORECASE)]


def _chosen(source: Source, members: Sequence[str], extract: Callable[[str, str], Source], query: FileQuery) -> Source:
    if source.part:
        member = next((name for name in members if f"{source.part}/".startswith(f"{name}/")), None)
        if member is None:
            raise InputError(f"{source.name}: holds no {source.part!r}{nearest(source.part, members)}")
        return extract(member, source.part[len(member) + 1 :])
    if not members:
        raise InputError(f"{source.name}: is empty")
    candidates = _usually_named(members, query) or members
    if len(candidates) == 1:
        return extract(candidates[0], "")
    suitable = {}
    for member in candidates:
        with suppress(InputError):
            if query.suits(inner := _unpacked(extract(member, ""), query)):
                suitable[member] = inner
    if len(suitable) == 1:
        return suitable.popitem()[1]
    listed = list(suitable or candidates)
    verdict = "" if suitable else ", and none is in a format that is read, with the columns that are needed"
    raise InputError(
        f"{source.name}: holds {', '.join(listed[:12])}{', …' if len(listed) > 12 else ''}{verdict}; "
        f"name the one to read in the study, as in {source.label}/{listed[0]}"
    )
