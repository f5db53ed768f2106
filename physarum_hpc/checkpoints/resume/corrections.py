"""Explains why a study that an earlier release misread cannot go on. docs/reference/corrections.md lists the faults."""

from collections.abc import Iterable

# What was corrected, by the start of the identity's key that shows it.
CORRECTED = {
    "each edge's cost_factor": "the prices of the ground",
    "each edge's existing": "the course of existing lines",
    "network": "the network's edges or lengths",
    "demands": "the places and their demands",
    "sweep": "the sweep of a case",
    "spanning tree": "the spanning tree that a budget multiplies",
}


def if_misread(keys: Iterable[str]) -> str:
    """Return a sentence to append to the refusal of earlier work that differs in these keys."""
    subjects = dict.fromkeys(what for key in keys for start, what in CORRECTED.items() if key.startswith(start))
    if not subjects:
        return ""
    return (
        f". If the study and its files are unchanged, an earlier release got {' and '.join(subjects)} wrong, which is "
        "now corrected. What it stored still opens and replays, but cannot be mixed with new work"
    )
