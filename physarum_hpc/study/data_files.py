"""The keys that say how to read a section's files, where these do not tell by themselves."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag

from ..errors import InputError
from .section import Section, one_or_mapping
from .values import Encoding

# What looks like a fault, but may be meant.
Oddity = Literal[
    "colours",
    "empty_features",
    "far_nodes",
    "linked_files",
    "merged_links",
    "odd_lengths",
    "odd_pixels",
    "other_shapes",
    "short_way",
    "similar_names",
    "stretched_mask",
    "unplaced_nodes",
]


def _header_line(value: Any) -> Any:
    if str(value).casefold() in ("none", "no", "false"):
        return "none"
    if not str(value).isdecimal() or int(value) < 1:
        raise ValueError(f"must be the header's line, counted from 1, or `none`, not {value!r}")
    return int(value)


HeaderLine = Annotated[int | Literal["none"], BeforeValidator(_header_line)]
Header = Annotated[
    Annotated[HeaderLine, Tag("<one>")] | Annotated[dict[str, HeaderLine], Tag("<mapping>")],
    Discriminator(one_or_mapping),
]
Oddities = Annotated[tuple[Oddity, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]


class DataFiles(Section):
    section: ClassVar[str]

    encoding: Encoding | None = None
    decimal: Literal["point", "comma"] | None = None
    quote: Literal["double", "single", "none"] | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    header: Header | None = None
    crs: str | None = None
    accept: Oddities | None = None

    def refuse(self, oddity: Oddity, cause: str, outcome: str) -> None:
        """Raise, unless the study accepts this oddity. `outcome` says what accepting it does."""
        if oddity not in (accepted := self.accept or ()):
            key = f"{self.section}.accept: [{', '.join([*accepted, oddity])}]"
            raise InputError(f"{cause}; correct that, or say `{key}` to {outcome}")

    def without_columns(self) -> Self:
        """Return the keys for a further file, to which `columns` and `header` do not apply."""
        return self.model_copy(update={"columns": {}, "header": None})
