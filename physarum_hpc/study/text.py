"""Reads a user's file as text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from ..errors import InputError
from . import limits

MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
ACCENTED = "À-ÖØ-öø-ÿŠšŒœŽž"
PUNCTUATION = "‘’“”„–—…°€£§©®«»·²³½¼µºª×±\xa0"
JAPANESE = "\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e"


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


def decode(raw: bytes, name: str, encoding: str | None = None) -> str:
    """Return the text with plain line ends. A byte-order mark takes precedence over `encoding`."""
    encoding = _marked(raw) or encoding or wide_encoding(raw) or _detect(raw, name)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{name}:{line}: is not valid {encoding}: {error.reason}") from None
    return plain_text(text)


def plain_text(text: str) -> str:
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text.rstrip("\x1a\0")).replace("\xa0", " ")


def beginning(raw: bytes, size: int) -> str:
    """Decode the first `size` bytes, in whatever encoding, well enough to recognise the file's format."""
    return plain_text(raw[:size].decode(_marked(raw) or wide_encoding(raw) or "utf-8", "replace"))


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in MARKS if raw.startswith(mark)), None)


def wide_encoding(raw: bytes) -> str | None:
    """Recognise UTF-16 that has no byte-order mark by the zero in every other byte."""
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) <= min(len(raw), 2000) // 8:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _detect(raw: bytes, name: str) -> str:
    try:
        raw.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
    western = _reads_as_western(raw)
    japanese = _reads_as_japanese(raw)
    if western != japanese:
        return "cp1252" if western else "cp932"
    cause = "it could be Windows-1252 or Shift-JIS" if western else "it looks like neither Windows-1252 nor Shift-JIS"
    raise InputError(
        f"{name}:{line}: is not UTF-8, and {cause}; save it as UTF-8, or name a data file's `encoding` in the study"
    )


def _reads_as_western(raw: bytes) -> bool:
    """Accents stand in ones and twos among plain letters; other scripts come out as runs of symbols."""
    strange = rf"[^\0-\x7f{ACCENTED}{PUNCTUATION}]|[^\0-\x7f]{{4}}|(?<![A-Za-z])[{ACCENTED}]{{3}}(?![A-Za-z])"
    return not re.search(strange, raw.decode("cp1252", "replace"))


def _reads_as_japanese(raw: bytes) -> bool:
    """An accent and the letter after it also make a kanji, but that one is stuck to a Latin word."""
    text = raw.decode("cp932", "replace")
    if re.search(rf"[^\0-\x7f{JAPANESE}]", text):
        return False
    return bool(re.search(rf"[{JAPANESE}]{{2}}|(?<![A-Za-z])[{JAPANESE}](?![A-Za-z])", text))
