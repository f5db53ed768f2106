"""Whether the cheapest networks keep the separation, and why not if none does."""

import numpy as np

from ...analysis.positions import on_globe
from ...errors import InputError
from ...geo.lazy import shapely
from ...network.graph import components
from ..problem import Candidate, DesignProblem
from ..separation import Faults

MOST_DISCS = 5_000  # that are tried on the whole ground
STEPS = 8  # between their centres, in one separation


def accept_or_refuse(problem: DesignProblem, best: Candidate) -> None:
    """Refuse the design if the network with the fewest faults has a narrow loop, or is cut by a disc.

    A narrow peninsula may leave no way around twin track. Then every design may have as much as that network.
    """
    faults = problem.faults(best.edges)
    if faults.is_forbidden:
        raise _refusal(problem, faults)
    problem.allow_twin(faults.twin)


def _refusal(problem: DesignProblem, faults: Faults) -> InputError:
    width, region = problem.options.separation, problem.base.region
    more_ground = (
        "open the water with a price for network.water"
        if region and not region.is_water_open
        else "widen the ground there"
    )
    if found := _disc_that_cuts_the_ground(problem, faults.cut_centres):
        centre, names = found
        return InputError(
            f"no network survives every disc of {width}: all ways to {names} pass through the one "
            f"{_where(problem, centre)}; lower the separation, or {more_ground}"
        )
    assert problem.plane
    if len(faults.cut_centres):
        task, spot = f"survives every disc of {width}", faults.cut_centres[0]
    else:
        node = problem.part.ends[faults.edges[0], 0]
        task, spot = f"has no loop narrower than {width}", problem.plane.positions[node]
    return InputError(
        f"no network was found that {task}: the ground is too tight {_where(problem, spot)}; "
        f"lower the separation, raise the effort, or {more_ground}"
    )


def _disc_that_cuts_the_ground(problem: DesignProblem, near: np.ndarray) -> tuple[np.ndarray, str] | None:
    """Look around these points for a disc that no network can avoid. Return its centre, and the places behind it."""
    from scipy.spatial import KDTree

    assert problem.plane
    positions, separation = problem.plane.positions, problem.separation
    demands, ends = problem.base.demands, problem.part.ends
    shifts = np.stack(np.meshgrid(*[np.linspace(-1, 1, 2 * STEPS + 1)] * 2), axis=-1).reshape(-1, 2)
    shifts = np.concatenate([shifts / STEPS, shifts])  # finer near the points, where a disc may only just cut
    shifts = separation * shifts[np.argsort(np.hypot(*shifts.T), kind="stable")]
    centres = (shifts[:, None] + near).reshape(-1, 2)
    centres = centres[KDTree(positions[demands.site_nodes]).query(centres)[0] > separation][:MOST_DISCS]
    edges = shapely.STRtree(shapely.linestrings(positions[ends]))
    for centre in centres:
        lost = edges.query(shapely.Point(centre), "dwithin", separation / 2)
        piece = components(np.delete(ends, lost, axis=0), len(positions))[demands.site_nodes]
        if not demands.are_connected(piece):
            return centre, demands.listed(demands.cut_off(piece))
    return None


def _where(problem: DesignProblem, point: np.ndarray) -> str:
    plane, network, demands = problem.plane, problem.base.network, problem.base.demands
    assert plane
    distance = np.linalg.norm(plane.positions - point, axis=1)
    node, terminal = np.nanargmin(distance), distance[demands.site_nodes].argmin()
    name = demands.site_names[demands.site_of[terminal]]
    if (globe := on_globe(network)) is not None:
        spot = "longitude {:.3f}, latitude {:.3f}".format(*globe[node])
    else:
        spot = f"node {network.labels(np.array([node]))[0]}"
    return f"near {spot}, {plane.written(float(f'{distance[demands.site_nodes[terminal]]:.2g}'))} from {name!r}"
