"""XML as a stream of elements. A tree of them all would take many times the file's size."""

import io
import re
from collections.abc import Callable, Collection
from typing import NoReturn
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from ...errors import InputError
from ...study import limits
from ...study.text import encoding_of
from .sources import Source

Take = Callable[[Element, list[Element], int], None]


def read_elements(source: Source, encoding: str | None, tags: Collection[str], take: Take) -> None:
    """Hand over each element with one of these tags, with those around it and its line. Tags lose their prefixes."""
    parser, builder, around, lines = expat.ParserCreate(), TreeBuilder(), list[Element](), list[int]()

    def refuse(cause: str) -> NoReturn:
        raise InputError(f"{source.name}:{parser.CurrentLineNumber}: {cause}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        around.append(builder.start(tag.rpartition(":")[2], attributes))
        lines.append(parser.CurrentLineNumber)
        if len(around) > limits.XML_DEPTH:
            refuse(f"nested deeper than the limit of {limits.XML_DEPTH} levels")

    def end(_: str) -> None:
        element, line = builder.end(around.pop().tag), lines.pop()
        if element.tag in tags and around:
            take(element, around, line)
            del around[-1][-1]

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, builder.data
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not supported")  # they can expand without end
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!utf)([\w-]+)", source.content[:200], re.IGNORECASE)
    encoding = encoding_of(source.content, encoding or (declared[1].decode() if declared else None))
    try:
        text = io.TextIOWrapper(io.BytesIO(source.content), encoding)
        parser.Parse(text.read(1000).lstrip("\ufeff \t\n"))
        while chunk := text.read(2**20):
            parser.Parse(chunk)
        parser.Parse("", True)
    except expat.ExpatError as error:
        refuse(f"is not valid XML: {expat.ErrorString(error.code)}")
    except (UnicodeDecodeError, LookupError):
        refuse(f"is not valid {encoding}; save it as UTF-8, or name its `encoding` in the study")
