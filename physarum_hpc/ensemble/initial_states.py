"""Reads the conductivities that a study starts from. Edges are matched by the names of their ends."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from .. import logs
from ..dynamics.problem import Problem
from ..dynamics.starts import Starts
from ..errors import InputError
from ..geo.coordinates import distance
from ..network.graph import Graph
from ..network.kinds import Network, on_globe, whole
from ..readers.conductivities import ListedEdges, read_conductivities
from ..results.named_problem import NamedProblem
from ..results.result_file import ResultFile
from ..study import limits
from ..study.document import Origin
from ..study.settings import InitialState, axis_values
from ..study.sweep import Sweep

log = logs.logger(__name__)

KEY = ("model", "initial_conductivity")
STARTS_OF_A_CLASS = 256  # at most
SAME_PLACE = 0.05  # of an edge's length
OTHER_GRID = "its grid has another centre, corner or spacing than this study's, so its edges lie elsewhere"
SAME_GRID = "give both studies the same network.spacing and network.bounds"


def with_initial_states(problem: Problem, origin: Origin) -> Problem:
    start = problem.settings.model.initial_conductivity
    if not isinstance(start, InitialState) or start.random:
        return problem
    if start.file:
        return replace(problem, initial=from_file(start.file, problem))
    assert start.result
    with ResultFile(start.result) as earlier:
        edges = edges_in(earlier, problem.network)
        if start.of_class is not None:
            return _from_class(problem, earlier, edges, start.of_class, origin)
        if start.member == "each":
            return _from_predecessors(problem, earlier, edges, origin)
        return replace(problem, initial=earlier.read_intact_member(start.member).astype(float)[edges])


def from_file(path: Path, problem: Problem, is_network: bool = False) -> np.ndarray:
    """A file must list all edges, unless it is an export or `is_network`."""
    listed = read_conductivities(path, problem.settings.network)
    wanted = _names_of_ends(problem.network)
    # A spreadsheet would run some names as formulas, so `export` puts a ' before those.
    known = {name for pair in wanted for name in pair}
    ends = [[name if name in known else name.removeprefix("'") for name in pair] for pair in listed.ends]
    if problem.network.shape:
        _check_same_cells(path, listed, ends, wanted, problem.network)
    given: dict[frozenset[str], float] = {}
    for pair, value in zip(ends, listed.conductivity.tolist(), strict=True):
        if given.setdefault(frozenset(pair), value) != value:
            raise InputError(f"{path}: gives the edge {pair[0]} - {pair[1]} two different conductivities")
    if not (listed.is_backbone or is_network) or set(given) >= set(map(frozenset, wanted)):
        return listed.conductivity[_places(path, ends, wanted)]
    if not given:
        raise InputError(f"{path}: has no edge")
    edges = set(map(frozenset, wanted))
    if foreign := next((pair for pair in ends if frozenset(pair) not in edges), None):
        raise InputError(f"{path}: has the edge {foreign[0]} - {foreign[1]}, which is not in this study's network")
    if not is_network:
        log.info(f"start: the {len(given):,} edges of {path.name}, and all others at the floor")
    return np.array([given.get(frozenset(pair), 0) for pair in wanted], float)


def _check_same_cells(
    path: Path, listed: ListedEdges, ends: list[list[str]], wanted: list[list[str]], network: Network
) -> None:
    """A grid's nodes are named by their cells, so only positions and lengths show that a file is of another grid."""
    part, globe = whole(network), on_globe(network)
    number = {frozenset(pair): edge for edge, pair in enumerate(wanted)}
    edges = np.array([number.get(frozenset(pair), -1) for pair in ends], int)
    rows = np.flatnonzero(edges >= 0)
    is_elsewhere = np.zeros(len(rows), bool)
    if listed.globe is not None and globe is not None:
        first, second = globe[part.ends[edges[rows]].T]
        offset = np.minimum(*(distance(listed.globe[rows], end, True) for end in (first, second)))
        is_elsewhere = offset > SAME_PLACE * distance(first, second, True)
    elif listed.length is not None:
        is_elsewhere = np.abs(listed.length[rows] / part.length[edges[rows]] - 1) > SAME_PLACE
    if is_elsewhere.any():
        pair = ends[rows[is_elsewhere.argmax()]]
        raise InputError(f"{path}: {OTHER_GRID}, such as {pair[0]} - {pair[1]}; {SAME_GRID}")


def _names_of_ends(network: Network) -> list[list[str]]:
    return network.labels(whole(network).ends).tolist()


def _places(name: object, given: Sequence[Sequence[str]], wanted: Sequence[Sequence[str]]) -> np.ndarray:
    """Return where each wanted edge stands among the given ones, in either direction."""
    place = {frozenset(pair): at for at, pair in enumerate(given)}
    if lacking := next((pair for pair in wanted if frozenset(pair) not in place), None):
        raise InputError(f"{name}: has no conductivity for the edge {lacking[0]} - {lacking[1]}")
    return np.array([place[frozenset(pair)] for pair in wanted])


def edges_in(earlier: NamedProblem, network: Network) -> np.ndarray | slice:
    """Return the number that each edge of the network has in the earlier result."""
    _check_same_place(earlier, network)
    is_same_grid = network.shape and earlier.problem.network.shape == network.shape
    if is_same_grid and np.array_equal(earlier.edges, whole(network).ends):
        return slice(None)
    return _places(earlier.name, earlier.names[earlier.edges].tolist(), _names_of_ends(network))


def _check_same_place(earlier: NamedProblem, network: Network) -> None:
    """The nodes of a grid are named by their cells, so their names mean other places on a grid that lies elsewhere."""
    regions = [each.region if isinstance(each, Graph) else None for each in (earlier.problem.network, network)]
    layouts = [region and (region.centre, region.corner, region.spacing) for region in regions]
    before, now = earlier.problem.network.degrees, network.degrees
    if layouts[0] != layouts[1] or (network.shape and before and now and not np.allclose(before, now, rtol=1e-9)):
        raise InputError(f"{earlier.name}: {OTHER_GRID}; {SAME_GRID}")


def _from_class(problem: Problem, earlier: ResultFile, edges: np.ndarray | slice, name: str, origin: Origin) -> Problem:
    from ..topology.classes import members_in_class  # here, since other runs need no classes

    members, _ = members_in_class(earlier, name, origin.describe((*KEY, "class")))
    count = min(len(members), STARTS_OF_A_CLASS, max(1, limits.START_BYTES // earlier.datasets[0].row_bytes))
    chosen = members[np.linspace(0, len(members) - 1, count).round().astype(int)]
    # Shuffled, so that a small ensemble does not take all its starts from the first point.
    chosen = chosen[np.argsort(np.arange(count) * 0.618034 % 1, kind="stable")]
    problem = replace(problem, starts=_starts(earlier, chosen, edges, {}))
    log.info(
        f"start: {count:,} of the {len(members):,} members of the class {name} in {Path(earlier.name).name}, in turn"
    )
    if 1 < count < problem.settings.ensemble.members and not Sweep(problem.settings).is_random.all():
        cause = f"without noise, the members would repeat after the first {count:,}, and their errors be too small"
        raise origin.error(
            ("ensemble", "members"), f"{cause}; take {count:,}, or give the noiseless points a case of their own"
        )
    return problem


def _from_predecessors(problem: Problem, earlier: ResultFile, edges: np.ndarray | slice, origin: Origin) -> Problem:
    if not earlier.complete:
        raise origin.error(KEY, f"{earlier.name} is incomplete; resume its run first")
    if len(earlier) * earlier.datasets[0].row_bytes > limits.START_BYTES:
        cause = f"the members of {earlier.name} take more than the limit of {limits.START_BYTES // 2**20:,} MiB"
        raise origin.error(KEY, f"{cause}; `output.final_state` lets a study go on without that limit")
    swept = {key: values[earlier.point] for key, values in earlier.sweep.items()}
    starts, settings = _starts(earlier, np.arange(len(earlier)), edges, swept), problem.settings
    for key in swept.keys() & settings.sweep.keys():
        if new := sorted(set(axis_values(settings.sweep[key])) - set(swept[key].tolist())):
            raise origin.error(("sweep", key), f"{earlier.name} has no member at {new[0]:g} to start from")
    for point in problem.sweep.points:
        rows = starts.rows_for(settings, point)
        place = ", ".join(f"{key} = {point.value(key):g}" for key in settings.sweep if key in swept)
        is_common = len(rows) == 1 and not earlier.problem.sweep.is_random[earlier.point[rows[0]]]
        if len(rows) < settings.ensemble.members and not is_common:
            cause = f"{earlier.name} has only {len(rows):,} member(s){' at ' + place if place else ''} to start from"
            raise origin.error(("ensemble", "members"), cause)
    log.info(f"start: each member from its own predecessor among the {len(earlier):,} of {Path(earlier.name).name}")
    return replace(problem, starts=starts)


def _starts(
    earlier: ResultFile, members: np.ndarray, edges: np.ndarray | slice, swept: dict[str, np.ndarray]
) -> Starts:
    conductivity = np.array([earlier.read_intact_member(member)[edges] for member in members.tolist()])
    hashed = hashlib.blake2b(conductivity.data, digest_size=8)
    return Starts(conductivity, swept, int(hashed.hexdigest(), 16))
