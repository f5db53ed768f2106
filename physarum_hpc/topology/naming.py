"""Names a hub graph by its structure alone."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

Pair = tuple[int, int]
NAME_LENGTH = 10
UNCONNECTED = "unconnected"
SYLLABLES = [consonant + vowel for consonant in "bdfgklmnprstvz" for vowel in "aeiou"]


def _digest(text: str) -> str:
    return hashlib.blake2b(text.encode(), digest_size=NAME_LENGTH // 2).hexdigest()


def structure_name(hubs: Iterable[Pair], namings: Sequence[Mapping[int, str]], salt: str = "") -> str:
    """Each naming labels the terminals as one symmetry of the problem would; the least name wins.

    Junctions get their labels by colour refinement. It is written here because names must not change between
    releases, as those of NetworkX's Weisfeiler-Lehman hash have.
    """
    neighbours: dict[int, list[int]] = defaultdict(list)
    for u, v in hubs:
        neighbours[u].append(v)
        neighbours[v].append(u)
    return min(_refined(neighbours, naming, salt) for naming in namings)


def _refined(neighbours: Mapping[int, list[int]], naming: Mapping[int, str], salt: str) -> str:
    """Recolour each node by its neighbours' colours until that tells no more nodes apart, and hash the colours."""
    colour = {node: _digest(naming[node]) if node in naming else "" for node in neighbours}
    previous = -1
    while True:
        count = len(set(colour.values()))
        if count <= previous:
            break
        previous = count
        around = {node: ",".join(sorted(colour[other] for other in neighbours[node])) for node in neighbours}
        colour = {node: _digest(f"{colour[node]}:{around[node]}") for node in neighbours}
    # A letter comes first, or spreadsheets would read a name such as 12e45 as a number.
    return "t" + _digest(salt + ",".join(sorted(colour.values())))


def short_name(structure: str, loops: int) -> str:
    """A name for tables, which is the same in every run.

    >>> short_name("t74397e0df5", 2)
    '2-loop Ligune'
    """
    number = int(structure[1:], 16)
    word = "".join(SYLLABLES[number // len(SYLLABLES) ** place % len(SYLLABLES)] for place in range(3))
    size = f"{loops}-loop" if loops else "tree"
    return f"{size} {word.capitalize()}"


def loops_name(loops: int) -> str:
    return "1 loop" if loops == 1 else f"{loops} loops"
