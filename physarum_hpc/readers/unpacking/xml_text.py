"""XML as a stream of UTF-8, however it was saved."""

import codecs
import re
from contextlib import suppress
from xml.parsers import expat

from ...errors import InputError
from ...study.text import wide_encoding
from .sources import Source

CHUNK_BYTES = 2**20


def parse_xml(parser: expat.XMLParserType, content: memoryview, name: str) -> None:
    """Feed the content to a parser whose handlers are set. Entities are refused, since they can expand without end."""

    def refuse_entity(*_: object) -> None:
        raise InputError(f"{name}:{parser.CurrentLineNumber}: XML entities are not supported")

    parser.EntityDeclHandler = refuse_entity
    try:
        for start in range(0, len(content), CHUNK_BYTES):
            parser.Parse(content[start : start + CHUNK_BYTES], False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{name}:{error.lineno}: is not valid XML: {expat.ErrorString(error.code)}") from None


def as_utf8(source: Source, encoding: str | None) -> memoryview:
    """Return the content as UTF-8 without its XML declaration, which is often wrong once a file was saved again."""
    content = source.content
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", content[:200], re.IGNORECASE)
    encoding = encoding or (declared[1].decode() if declared else None)
    if encoding or not _is_plain_utf8(content):
        try:
            content = source.text(encoding).encode()
        except LookupError:
            raise InputError(f"{source.name}:1: declares the unknown encoding {encoding!r}") from None
    declaration = re.match(rb"(\xef\xbb\xbf)*(\s*<\?xml[^>]*\?>)?", content)
    assert declaration
    return memoryview(content)[declaration.end() :]


def _is_plain_utf8(content: bytes) -> bool:
    """Whether the content is UTF-8. It is checked in pieces, since all of it as text could take four times its size."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    with suppress(UnicodeDecodeError):
        for start in range(0, len(content), CHUNK_BYTES):
            decoder.decode(content[start : start + CHUNK_BYTES])
        return not wide_encoding(content) and not content.endswith((b"\x1a", b"\0"))
    return False
