"""Reads a user's file as text, however it was saved."""

import unicodedata
from pathlib import Path

from ..errors import InputError
from . import limits

# One code page for each script. Among several Latin ones, a short table is taken for the wrong one too often.
ENCODINGS = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp1251", "cp932", "cp949", "gb18030"),
)


def read_bytes(path: Path, limit: int = limits.DATA_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a regular file")
        if path.stat().st_size > limit:
            raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MiB")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, limit: int = limits.DATA_BYTES) -> str:
    raw = read_bytes(path, limit)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89HDF")):
        raise InputError(f"{path}: is a workbook, an archive or HDF5, not text; save it as plain text")
    return decode(raw, str(path))


def encoding_of(raw: bytes, stated: str | None = None) -> str:
    """Return the encoding. A study states one for all files of a section, so that does not hold for one in Unicode."""
    import chardet  # here, since only a rank that reads files needs it

    found = chardet.detect(raw, max_bytes=len(raw) + 1, include_encodings=ENCODINGS)["encoding"] or "utf-8"
    return stated if stated and (raw.isascii() or not found.lower().startswith("utf")) else found


def decode(raw: bytes, name: str, stated: str | None = None) -> str:
    """Return the text with plain line ends and spaces."""
    encoding = encoding_of(raw, stated)
    try:
        return plain_text(raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        remedy = "save it as UTF-8, or name a data file's `encoding` in the study"
        raise InputError(f"{name}:{line}: is not valid {encoding}; {remedy}") from None


def plain_text(text: str) -> str:
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.rstrip("\x1a\0")).replace("\xa0", " ").replace("\0", " ")
