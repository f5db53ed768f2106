"""One file that a study names, with all that the study says about it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ...study.data_files import DataFiles
from .roles import Schema

MAIN_KEYS = ("file", "all_pairs")


@dataclass(frozen=True)
class FileRequest:
    key: str  # in its section, such as `nodes`
    path: Path
    schema: Schema
    files: DataFiles

    @classmethod
    def of(cls, files: DataFiles, key: str, schema: Schema) -> "FileRequest":
        return cls(key, getattr(files, key), schema.stating(files.columns), files)

    @property
    def _is_main(self) -> bool:
        """Whether this is the section's main file, or its only one. A plain `header` applies to that."""
        return self.key in MAIN_KEYS or not getattr(self.files, "file", None)

    @property
    def header(self) -> int | Literal["none"] | None:
        stated = self.files.header
        if isinstance(stated, dict):
            return stated.get(self.key)
        return stated if self._is_main else None

    def header_key(self, value: int | str) -> str:
        """Return the key with which the study would state this file's header."""
        return f"`header: {value}`" if self._is_main else f"`header: {{{self.key}: {value}}}`"
