"""What a report is made of. The template page.html.jinja lays these out, and escapes their text."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...measures.summary import TextTable
from .design_map import DesignMap


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    source: str  # a data URL
    least_width: int  # in pixels, below which it would be unreadable, and scrolls sideways
    is_fitted: bool = False  # shrunk to the first screen
    narrow: str = ""  # another layout, for a phone
    kind = "picture"


@dataclass(frozen=True)
class TableBlock:
    table: TextTable
    kind = "table"


@dataclass(frozen=True)
class Lines:
    lines: Sequence[str]
    style: str = ""
    kind = "lines"


@dataclass(frozen=True)
class Text:
    text: str
    style: str = ""  # small, code or command
    kind = "text"


@dataclass(frozen=True)
class Folded:
    """A part that opens on a click. Without blocks it is left out."""

    title: str
    blocks: Sequence["Block"]
    style: str = ""
    kind = "folded"


Block = Picture | DesignMap | TableBlock | Lines | Text | Folded
