"""What each edge costs to build: a length times its price, or money."""

from dataclasses import replace

import numpy as np

from ..analysis.positions import metres_in_unit
from ..dynamics.edges import EdgeNumbers, prices_under_existing
from ..dynamics.problem import Problem
from ..errors import InputError
from ..network.graph import COST, EXISTING, FOR_EXISTING, SPUR, Graph
from ..network.kinds import whole


def money_per_length(problem: Problem) -> float | None:
    """Return what `network.price` asks for one unit of length on plain ground."""
    if not (price := problem.settings.network.price) or not price.per_km:
        return None
    if not (metres := metres_in_unit(problem.network)):
        remedy = "name it with network.length_unit, or lay the grid with network.spacing"
        raise InputError(f"network.price.per_km: the unit of the network's lengths is not known; {remedy}")
    return price.per_km * metres / 1000


def with_one_price(problem: Problem) -> Problem:
    """Return the problem with all that prices an edge in its cost factor, and no number of the model."""
    network, edges = problem.network, np.arange(problem.network.edge_count)
    price, exists = EdgeNumbers(problem, "cost_factor").at(0, edges), np.isin(edges, problem.existing_in(edges))
    price[exists] = prices_under_existing(problem)
    money, rate = problem.settings.network.price, money_per_length(problem)
    currency = money.currency if money else None
    if isinstance(network, Graph) and COST in network.columns:
        given = network.columns[COST] / network.length
        rate = rate or (float(np.median(given[given > 0])) if (given > 0).any() else 1)
        price *= np.where(given > 0, given, rate)
        exists, currency = exists | (given == 0), currency or network.currency
    elif money and not rate:
        raise InputError("network.price: needs `per_km`, unless the network's file has a column `cost`")
    elif rate:
        price *= rate
    values = {EXISTING: exists.astype(np.int8)} if exists.any() else {}
    if isinstance(network, Graph):
        values |= {name: network.columns[name] for name in (FOR_EXISTING, SPUR) if np.any(network.columns.get(name, 0))}
    if (price[~exists] != 1).any():
        values["cost_factor"] = np.where(exists, 1, price)
    ground = price[exists] if (price[exists] != 1).any() else None
    return replace(problem, edge_values=values, ground_price=ground, currency=currency)


def usual_price(problem: Problem) -> float:
    """Return the cost of a unit of length on plain ground."""
    if problem.currency is None:
        return 1
    edges = whole(problem.network).numbers
    prices = np.delete(EdgeNumbers(problem, "cost_factor").at(0, edges), problem.existing_in(edges))
    return money_per_length(problem) or (float(np.median(prices)) if len(prices) else 1)


def cost_number(problem: Problem, cost: float, digits: int = 6) -> str:
    """Money is written out, since a planner does not read 9e+06."""
    rounded = float(f"{cost:.{digits}g}")
    if problem.currency is not None and cost >= 1000:
        return f"{rounded:,.2f}".removesuffix(".00")
    return f"{rounded:.12g}"


def written_cost(problem: Problem, cost: float, digits: int = 6) -> str:
    return f"{cost_number(problem, cost, digits)} {problem.cost_unit}".strip()
