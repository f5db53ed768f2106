"""Checks of drives that need the demands."""

import numpy as np

from ...dynamics.drives import drive_of_demands
from ...dynamics.problem import Problem
from ...study.document import Origin
from ...study.validation import nearest


def check_driven_demands(problem: Problem, origin: Origin) -> None:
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
