"""From a file's links to a simple undirected graph, with a note on every change."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import IN_DEGREES
from ...network.graph import COST, Graph, components
from ...study.settings import NetworkSettings
from ..tables.roles import MODEL_ROLES
from ..tables.table import Table
from .checks import ends_to_join, refuse_far_positions, refuse_similar_names
from .costs import refuse_lost_costs, with_costs
from .lengths import link_lengths
from .links import Links
from .node_names import Sites
from .streets import street_columns

log = logs.logger(__name__)


def clean(links: Links, settings: NetworkSettings, is_for_design: bool = False) -> tuple[Graph, Sites]:
    def note(count: int, what: str) -> None:
        if count:
            log.info(what.format(f"{count:,}"))

    if not len(links.ends):
        raise InputError(f"{links.table.name}: has no links")
    names = np.array(list(links.index))
    ends = links.ends
    count = len(links.index)
    is_centroid = np.isin(np.arange(count), list(links.centroids))
    connector = is_centroid[ends].any(axis=1)
    note(connector.sum(), "dropped {} zone connectors; a zone's demand is shared among the nodes that they touched")
    loop = (ends[:, 0] == ends[:, 1]) & ~connector
    note(loop.sum(), "dropped {} self-loops")
    real = np.flatnonzero(~connector & ~loop)
    touching = _checked(links, real, settings)
    length, unit = link_lengths(links, real, settings)
    positions = links.positions
    coordinates = positions.coordinates if positions else np.full((count, 2), np.nan)
    note(np.isnan(coordinates).any(axis=1).sum(), "{} nodes have no position, so pictures use a layout")

    group = components(np.concatenate([ends[real[length == 0]], np.array(touching, np.int32).reshape(-1, 2)]), count)
    first = np.unique(group, return_index=True)[1]
    note((count - len(first)) * (length == 0).any(), "contracted zero-length links, which removed {} nodes")
    joined = np.sort(group[ends[real]], axis=1)
    proper = joined[:, 0] != joined[:, 1]
    note((~proper & (length > 0)).sum(), "dropped {} links whose ends a contraction had joined")
    joined, length = joined[proper], length[proper]
    shortest_first = np.argsort(length, kind="stable")
    keys = joined[:, 0].astype(np.int64) * len(first) + joined[:, 1]
    chosen = shortest_first[np.unique(keys[shortest_first], return_index=True)[1]]
    note(len(joined) - len(chosen), "merged {} opposite or parallel links, keeping the shortest length")
    graph = Graph(joined[chosen].astype(np.int32), length[chosen], coordinates[first], names[first], unit=unit)
    table, currency = with_costs(links.table, settings) if is_for_design else (links.table, None)
    roles = (*MODEL_ROLES, COST) if is_for_design else MODEL_ROLES
    columns = _edge_columns(table, roles, links.rows[real[proper]], keys, chosen, settings)
    if is_for_design:
        refuse_lost_costs(table, links.rows[real[~proper]])
        kept = real[proper][chosen]
        columns |= street_columns(links, kept, is_reversed=group[ends[kept, 0]] > group[ends[kept, 1]])
    graph = replace(graph, columns=columns, currency=currency)
    if positions and positions.in_degrees:
        graph = replace(graph, degrees=IN_DEGREES)
    elif positions and positions.globe is not None:
        graph = replace(graph, globe=positions.globe[first])

    touched: dict[int, set[int]] = {centroid: set() for centroid in links.centroids}
    for u, v in ends[connector & ~is_centroid[ends].all(axis=1)].tolist():
        touched[u if is_centroid[u] else v].add(v if is_centroid[u] else u)
    centroids = {str(names[centroid]): sorted(nodes) for centroid, nodes in touched.items()}
    of_nodes = positions.of_rows(first) if positions else None
    return graph, Sites(links.index, centroids, links.zones, links.aliases, group, of_nodes)


def _checked(links: Links, real: np.ndarray, settings: NetworkSettings) -> list[tuple[int, int]]:
    """Check the names and the positions of the nodes, and return the pairs of them that touch."""
    refuse_similar_names(links, settings)
    if links.positions:
        nodes = np.unique(links.ends[real])
        linked = links.positions.of_rows(nodes)
        refuse_far_positions(linked, lambda row: links.mention(nodes[row]), settings)
        known = linked.coordinates[np.isfinite(linked.coordinates).all(axis=1)]
        if (known == known[:1]).all() and not links.drawn and not links.positions.rises(*links.ends.T).any():
            links.positions = None  # one position measures nothing
    return ends_to_join(links, links.ends[real], settings)


def without_idle_components(graph: Graph, terminals: np.ndarray) -> tuple[Graph, np.ndarray]:
    """Keep the components that hold a terminal, and return each old node's new number too. A grid keeps its numbers."""
    component = graph.components()
    used = np.isin(component, component[terminals])
    kept = used[graph.edges[:, 0]]
    if not kept.all() or (graph.shape is None and not used.all()):
        nodes = "" if graph.shape else f"{(~used).sum():,} nodes and "
        log.info(f"dropped {nodes}{(~kept).sum():,} edges in components without a terminal")
    used |= graph.shape is not None
    number = (np.cumsum(used) - 1).astype(np.int32)
    edges, length = number[graph.edges[kept]], graph.length[kept]
    globe = None if graph.globe is None else graph.globe[used]
    columns = {role: values[kept] for role, values in graph.columns.items()}
    graph = replace(graph, coordinates=graph.coordinates[used], names=graph.names[used], globe=globe)
    return replace(graph, edges=edges, length=length, columns=columns), number


def _edge_columns(
    table: Table,
    roles: Sequence[str],
    rows: np.ndarray,
    keys: np.ndarray,
    chosen: np.ndarray,
    settings: NetworkSettings,
) -> dict[str, np.ndarray]:
    """Return the values of these roles for each edge.

    `rows` with one key are one edge, with the values of the `chosen` row.
    """
    columns = {}
    for role in filter(table.__contains__, roles):
        values = np.array(table.texts(role)) if role == "layer" else table.numbers(role, optional=True)
        if role not in ("layer", COST) and (zeros := rows[values[rows] == 0]).size:
            raise InputError(f"{table.place(int(zeros[0]))}: {role} must be greater than 0")
        kinds = np.unique(values[rows], return_inverse=True)[1]
        if (differing := rows[kinds != kinds[chosen][np.searchsorted(keys[chosen], keys)]]).size:
            cause = f"is one of {len(differing):,} links whose nodes a link with another {role} joins too"
            settings.refuse("merged_links", f"{table.place(int(differing[0]))}: {cause}", "keep only the shortest")
        columns[role] = values[rows][chosen]
    return columns
