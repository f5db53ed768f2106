"""Checks of edge groups and drives that need the network and the demands."""

import numpy as np

from ...dynamics.drives import drive_of_demands
from ...dynamics.edges import groups_of
from ...dynamics.problem import Problem
from ...study.checks.drives import corners
from ...study.document import Origin
from ...study.validation import nearest


def check_variation(problem: Problem, origin: Origin) -> None:
    if problem.varies_edges:
        _check_decay(problem, origin)
    if problem.varies_demands:
        _check_demands(problem, origin)


def _check_decay(problem: Problem, origin: Origin) -> None:
    common = max(point.gamma for point in problem.sweep.points)
    step = problem.settings.time.step
    largest = np.full(1 + len(problem.settings.model.edges or ()), common)  # for each group, in case it sets no gamma
    if (column := problem.edge_values.get("gamma")) is not None:
        largest[:] = 0
        np.maximum.at(largest, groups_of(problem, np.arange(len(column))), np.nan_to_num(column, nan=common))
    for corner in corners(problem.settings):
        groups = corner.model.edges or {}
        of_groups = [None, *(group.gamma for group in groups.values())]
        keys = [("time", "step"), *(("model", "edges", name) for name in groups)]
        for key, gamma, otherwise, drive in zip(keys, of_groups, largest, corner.decay_drives, strict=True):
            if (peak := (gamma or otherwise) * drive.extremes[1]) * step >= 1:
                cause = f"unstable: an edge's gamma × step reaches {peak:g} × {step:g}, and must stay below 1"
                raise origin.error(key, cause)


def _check_demands(problem: Problem, origin: Origin) -> None:
    settings, demands = problem.settings, problem.demands
    sources = [demands.site_names[site] for site in np.unique(demands.pairs[:, 0])]
    for name in settings.demands.phases or ():
        if name not in sources:
            raise origin.error(("demands", "phases", name), f"no demand starts there{nearest(name, sources)}")
    if settings.demands.commodities == "origins":
        kinds = np.unique(np.stack([demands.pairs[:, 0], drive_of_demands(settings, demands)]), axis=1)
        if kinds.shape[1] > len(sources):
            cause = "`origins` makes one flow of the demands from a source, so they share a drive; use demands.phases"
            raise origin.error(("demands", "commodities"), cause)
