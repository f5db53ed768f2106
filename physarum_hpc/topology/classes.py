"""Sorts members by the structure of their backbones, and counts the classes at each point."""

import math
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..analysis.measures import Meter
from ..analysis.sifting import make_filter, over_members
from ..analysis.skeleton import Link, links_of, merge_close, skeleton
from ..analysis.statistics import members_of, typical, wilson_interval
from ..analysis.tables import MAIN_MEASURES, Table, TextTable, member_columns, point_cells, unconnected_note
from ..analysis.tero import site_distances
from ..errors import InputError
from ..results.result import Result, ResultOrPath, opened
from .catalogue import read_catalogue
from .naming import NAME_LENGTH, Pair, structure_name
from .symmetry import symmetries

UNCONNECTED = "unconnected"
MERGE_SHARE = 0.5  # of the usual distance from a terminal to the next
SHOWN_PER_POINT = 6


@dataclass(frozen=True)
class Classes:
    """`members` has a row for each member, and `shares` one for each class at each point."""

    members: Table
    shares: Table


class Classifier:
    def __init__(self, result: Result, merge: float | None = None, catalogue: Path | None = None) -> None:
        if merge is not None and not 0 <= merge < math.inf:
            raise InputError(f"merge: must be a length of 0 or more, not {merge}")
        self.part, network = result._part, result._problem.network
        self.namings = [
            dict(zip(mapping, network.labels(np.array(list(mapping.values()))).tolist(), strict=True))
            for mapping in symmetries(result)
        ]
        self.terminals = set(self.namings[0])
        self.merge = _default_merge(result) if merge is None else merge
        self._named = lru_cache(10_000)(self._name)
        self.labels: dict[str, str] = {}
        known = read_catalogue(catalogue, result)
        for entry in known:
            self.labels.setdefault(self._name(tuple(entry.hubs), entry.merge), entry.label)
        self._own_reaches = sorted({entry.merge for entry in known if entry.merge is not None})

    def _name(self, hubs: tuple[Pair, ...], own_reach: float | None) -> str:
        return structure_name(hubs, self.namings, "" if own_reach is None else f"{own_reach:g}")

    def _hubs(self, links: list[Link], reach: float) -> tuple[Pair, ...]:
        return tuple((u, v) for u, v, _ in merge_close(links, self.terminals, reach))

    def __call__(self, kept: np.ndarray) -> str:
        """The class of a backbone that connects its demands."""
        links = skeleton(links_of(self.part, kept), self.terminals)
        for reach in self._own_reaches:
            if (name := self._named(self._hubs(links, reach), reach)) in self.labels:
                return name
        return self._named(self._hubs(links, self.merge), None)


def _default_merge(result: Result) -> float:
    distance = site_distances(result).copy()
    np.fill_diagonal(distance, np.inf)
    return MERGE_SHARE * float(np.median(distance.min(axis=1)))


def classify(
    result: ResultOrPath,
    *,
    merge: float | None = None,
    catalogue: str | PathLike[str] | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> Classes:
    """Members are in one class if their hub graphs agree, up to the symmetries of the problem.

    Junctions at most `merge` apart count as one. `catalogue` is a YAML file of labels; a class that it does not list
    is labelled with its own name. The other arguments choose the filter, as for `measure`.
    """
    result = opened(result)
    sieve = make_filter(result, offset=offset, significance=significance, threshold=threshold, fraction=fraction)
    classifier = Classifier(result, merge, None if catalogue is None else Path(catalogue))
    meter, part = Meter(result._problem), result._part

    def describe(kept: np.ndarray, point: int) -> tuple[Any, ...]:
        measures = meter.measure(part, kept, point)
        return classifier(kept) if measures[0] else UNCONNECTED, *measures

    fields = [("class", f"U{NAME_LENGTH + 1}"), *((name, float) for name in MAIN_MEASURES)]
    records = over_members(result, sieve, describe, fields)
    names, index = np.unique(records["class"], return_inverse=True)
    labels = np.array([classifier.labels.get(name, name) for name in names.tolist()], object)[index]
    shares = _shares(result, records, labels)
    summary = f"{share_table(result, shares)}\n{unconnected_note(records['robustness'] > 0)}"
    columns = {"member": np.arange(len(result)), "class": records["class"], "label": labels, **member_columns(result)}
    inputs = [*result._inputs, *([Path(catalogue)] if catalogue else [])]
    return Classes(Table(columns, summary, inputs), Table(shares, summary, inputs))


def _shares(result: Result, records: np.ndarray, labels: np.ndarray) -> dict[str, np.ndarray]:
    rows = []
    measures = np.stack([records[name] for name in MAIN_MEASURES], axis=1)
    for point in np.unique(result.point).tolist():
        own = members_of(result, point)
        order = own.start + np.argsort(records["class"][own.start : own.stop], kind="stable")
        starts = np.unique(records["class"][order], return_index=True)[1]
        for group in sorted(np.split(order, starts[1:]), key=lambda group: -len(group)):
            is_exact = not result._problem.sweep.is_random[point]
            interval = (1.0, 1.0) if is_exact else wilson_interval(len(group), len(own))
            identity = point, records["class"][group[0]], labels[group[0]]
            amounts = len(group), len(group) / len(own), *interval, *measures[group].mean(axis=0)
            rows.append((*identity, *amounts, group[typical(measures[group])]))
    names = ("point", "class", "label", "members", "share", "share_low", "share_high", *MAIN_MEASURES, "typical_member")
    columns = {name: np.array(values) for name, values in zip(names, zip(*rows, strict=True), strict=True)}
    return {key: values[columns["point"]] for key, values in result.sweep.items()} | columns


def commonest(shares: Table, most: int) -> dict[str, int]:
    """Every labelled class, and the commonest others up to `most`: the row in which each has its largest share."""
    peak = {str(shares["label"][row]): int(row) for row in np.lexsort((shares["members"], shares["share"]))}
    labelled = sorted(label for label, row in peak.items() if label != shares["class"][row])
    others = sorted(peak.keys() - labelled, key=lambda label: (-shares["members"][peak[label]], label))
    return {label: peak[label] for label in [*labelled, *others][: max(most, len(labelled))]}


def share_table(result: Result, shares: Any) -> TextTable:
    """The commonest classes of each point, and its unconnected members."""
    rows = []
    for point in np.unique(shares["point"]).tolist():
        own = np.arange(*np.searchsorted(shares["point"], [point, point + 1]))
        shown = (np.arange(len(own)) < SHOWN_PER_POINT) | (shares["class"][own] == UNCONNECTED)
        for row in own[shown]:
            share = "{:.1%} ({:.1%} to {:.1%})".format(
                *(shares[name][row] for name in ("share", "share_low", "share_high"))
            )
            means = [f"{shares[name][row]:.5g}" for name in MAIN_MEASURES]
            counts = [str(shares["label"][row]), str(shares["members"][row]), share]
            rows.append([*point_cells(result, point), *counts, *means, str(shares["typical_member"][row])])
        if len(rest := own[~shown]):
            counts = [f"{len(rest)} more", str(shares["members"][rest].sum()), f"{shares['share'][rest].sum():.1%}"]
            rows.append([*point_cells(result, point), *counts, "", "", "", ""])
    return TextTable([*result.sweep, "class", "members", "share (95 % interval)", *MAIN_MEASURES, "typical"], rows)
