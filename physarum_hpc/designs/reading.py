"""Takes from a study what a design needs: its network, its prices and its demands."""

from dataclasses import replace

import numpy as np

from .. import logs
from ..dynamics.edges import Prices
from ..dynamics.problem import Problem
from ..ensemble.preparation import read_problem
from ..network.kinds import whole
from ..study import limits
from ..study.settings import BackboneSettings, EnsembleSettings, ModelSettings, Settings
from ..study.study import Study
from ..study.sweep import fixed_number
from .prices import with_one_price

log = logs.logger(__name__)


def without_sweep(problem: Problem) -> Problem:
    """Return the problem at the numbers that the study gives outside its sweep."""
    for key in problem.settings.sweep:
        if key.endswith(".cost_factor"):
            value = fixed_number(problem.settings, key)
            taken = "the edges' prices without it" if value is None else f"its value outside the sweep, {value:g}"
            log.warning(f"{key} is swept, but designs and scores need one price, and take {taken}")
    return replace(problem, settings=problem.settings.model_copy(update={"sweep": {}}))


def read_for_design(study: Study) -> Problem:
    """Read the study's network, prices and demands, without its model. A design's edges have D = 1, all others 0."""
    if study.cases:
        raise study.origin.error(("cases",), "a design is of one study; leave the cases out, as with `--set cases=`")
    with logs.collected() as of_reading:
        given = with_one_price(without_sweep(read_problem(study, is_for_design=True)))
    network, demands = given.network, given.demands
    if len(demands.site_nodes) > limits.DESIGN_TERMINALS:
        cause = f"touch {len(demands.site_nodes):,} nodes, more than a design's limit of {limits.DESIGN_TERMINALS:,}"
        raise study.origin.error(("demands",), cause)
    prices = Prices(given).at(0, np.arange(network.edge_count))
    if (prices * whole(network).length).sum() > limits.DESIGN_COST:
        cause = f"its edges cost more in all than a design's limit of {limits.DESIGN_COST:g}; the largest price is"
        raise study.origin.error(("network",), f"{cause} {prices.max():g}, so lower that, or write `forbidden`")
    wanted = study.settings.demands
    pairs = wanted.pairs and tuple(pair.model_copy(update={"drive": None}) for pair in wanted.pairs)
    settings = Settings.model_construct(
        network=study.settings.network,
        demands=wanted.model_copy(update={"pairs": pairs, "drive": None, "phases": None}),
        model=ModelSettings(edges=study.settings.model.edges),  # for the record, since they may give prices
        ensemble=EnsembleSettings(seed=study.settings.ensemble.seed),
        backbone=BackboneSettings(method="threshold", threshold=0.5),
        run=study.settings.run,
    )
    log.info(f"network: {network.node_count:,} nodes, {network.edge_count:,} edges, {len(demands):,} demands")
    logs.pass_on(of_reading)
    return replace(given, settings=settings, precisions=("double",))
