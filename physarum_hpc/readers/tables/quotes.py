"""Rewrites the two other uses of quotes in the usual way, so that one reader serves all."""

import re
from collections import Counter

SINGLE_QUOTED = rb"""(?<![^%(mark)s\n])(?:"(?:[^"]|"")*"|'((?:[^'\n]|'')*)'(?![^%(mark)s\n]))"""
UNCLOSED = re.compile(rb'(?<![^\t\n]) *"(?:[^"\t\n]|"")*(?![^\t\n])')


def with_usual_quotes(content: bytes) -> bytes:
    if b'"' in content and b"\t" in content and UNCLOSED.search(content) and _has_a_row_on_each_line(content):
        return UNCLOSED.sub(lambda cell: _quoted(cell[0]), content)
    for mark in (b",", b";"):
        if mark + b"'" in content and (requoted := _from_single_quotes(content, mark)):
            return requoted
    return content


def _quoted(cell: bytes) -> bytes:
    return b'"' + cell.replace(b'"', b'""') + b'"'


def _has_a_row_on_each_line(content: bytes) -> bool:
    """Whether all lines below the titles have the same number of tabs, so that no quote can span a tab or a line."""
    counts = [line.count(b"\t") for line in content.split(b"\n") if line.strip() and not line.startswith(b"#")]
    usual = Counter(counts).most_common(1)[0][0]
    body = counts[counts.index(usual) :]
    return usual > 0 and len(set(body)) == 1 and len(counts) - len(body) < len(body)


def _from_single_quotes(content: bytes, mark: bytes) -> bytes | None:
    """Return the text with double quotes for single ones, if only that gives all rows the same number of fields."""
    pattern = re.compile(SINGLE_QUOTED % {b"mark": mark})

    def widths(single_quotes_count: bool) -> set[int]:
        bare = pattern.sub(lambda cell: b"" if cell[1] is None or single_quotes_count else cell[0], content)
        return {line.count(mark) for line in bare.split(b"\n") if mark in line and not line.startswith(b"#")}

    if len(widths(single_quotes_count=False)) == 1 or len(widths(single_quotes_count=True)) != 1:
        return None
    return pattern.sub(lambda cell: cell[0] if cell[1] is None else _quoted(cell[1].replace(b"''", b"'")), content)
