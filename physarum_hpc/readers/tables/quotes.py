"""Rewrites the two other uses of quotes in the usual way, so that one reader serves all."""

import re
from collections import Counter

# A field in double quotes, or else one in single quotes, whose text is the first group.
QUOTED = rb"""(?<![^%(mark)s\n]) *(?:"(?:[^"]|"")*"|'((?:[^'\n]|'')*)' *(?![^%(mark)s\n]))"""
UNCLOSED = re.compile(rb'(?<![^\t\n]) *"(?:[^"\t\n]|"")*(?![^\t\n])')


def with_usual_quotes(content: bytes) -> bytes:
    if b'"' in content and b"\t" in content and UNCLOSED.search(content) and _has_a_row_on_each_line(content):
        return UNCLOSED.sub(lambda cell: _quoted(cell[0]), content)
    for mark in (b",", b";"):
        if (mark + b"'" in content or mark + b" '" in content) and (requoted := _from_single_quotes(content, mark)):
            return requoted
    return content


def _quoted(cell: bytes) -> bytes:
    return b'"' + cell.replace(b'"', b'""') + b'"'


def _has_a_row_on_each_line(content: bytes) -> bool:
    """Whether all lines below the titles have the same number of tabs, so that no quote can span a tab or a line."""
    lines = [line for line in content.split(b"\n") if line.strip() and not line.startswith(b"#")] or [b""]
    counts = [line.count(b"\t") for line in lines]
    usual = Counter(counts).most_common(1)[0][0]
    titles = counts.index(usual)
    return usual > 0 and set(counts[titles:]) == {usual} and not any(map(UNCLOSED.search, lines[:titles]))


def _from_single_quotes(content: bytes, mark: bytes) -> bytes | None:
    """Return the text with double quotes for single ones, if only that makes its rows as wide as the other lines."""
    pattern = re.compile(QUOTED % {b"mark": mark})
    with_single = pattern.sub(lambda cell: b"" if cell[1] is None else cell[0], content)
    lines = zip(with_single.split(b"\n"), pattern.sub(b"", content).split(b"\n"), strict=False)
    widths = {(before.count(mark), after.count(mark)) for before, after in lines}
    others = {before for before, after in widths if before == after > 0}
    changed = {(before, after) for before, after in widths if before != after}
    if not changed or not all(after in others and before not in others for before, after in changed):
        return None
    return pattern.sub(lambda cell: cell[0] if cell[1] is None else _quoted(cell[1].replace(b"''", b"'")), content)
