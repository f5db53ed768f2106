"""The model's numbers for each edge: from columns of the network, and from the study's groups of edges."""

import itertools

import numpy as np

from .. import logs
from ..errors import InputError
from ..network.demands import Demands
from ..network.graph import EXISTING, Graph
from ..network.kinds import Network, edges_at
from ..study.document import Key, Origin
from ..study.section import Terminal
from ..study.study import Study
from ..study.validation import nearest
from ..study.variation import EDGE_NUMBERS
from .demands.trips import terminal_name
from .graphs.node_names import Names, Sites
from .maps.routes import existing_edges, nodes_of_sites
from .tables.roles import MODEL_ROLES, UNUSED

log = logs.logger(__name__)


def edge_values(study: Study, network: Network, demands: Demands) -> dict[str, np.ndarray]:
    """Return the values for each edge, as `Problem.edge_values` holds them."""
    columns = network.columns if isinstance(network, Graph) else {}
    origin = study.origin
    for role, title in study.settings.network.columns.items():
        if role in MODEL_ROLES and role not in columns and title != UNUSED:
            raise origin.error(("network", "columns", role), "needs a network whose links have that column")
    values = {name: columns[name] for name in EDGE_NUMBERS if name in columns}
    for name, column in values.items():
        if blank := np.isnan(column).sum():
            log.info(f"{blank:,} edges have no {name} of their own, and take the model's")
    if EXISTING in columns:
        values[EXISTING] = columns[EXISTING]
    elif study.settings.network.existing:
        values[EXISTING] = existing_edges(study, network, nodes_of_sites(demands))
    if groups := study.settings.model.edges:
        group = values["group"] = np.zeros(network.edge_count, np.int32)
        for number, (name, settings) in enumerate(groups.items(), 1):
            key = ("model", "edges", name)
            if settings.links and settings.layer:
                raise origin.error(key, "give `links` or a `layer`, not both")
            if settings.links:
                edges = _listed(settings.links, network, origin, (*key, "links"))
            else:
                edges = _of_layer(settings.layer or name, columns.get("layer"), origin, key)
            if group[edges].any():
                raise origin.error(key, f"shares an edge with the group {list(groups)[group[edges].max() - 1]!r}")
            group[edges] = number
            log.info(f"edge group {name}: {len(edges):,} edges")
        if "layer" in columns and (others := np.unique(columns["layer"][group == 0]).tolist()):
            log.info(f"in no group: {(group == 0).sum():,} edges, of the layers {', '.join(map(repr, others[:10]))}")
    return values


def _of_layer(name: str, layers: np.ndarray | None, origin: Origin, key: Key) -> np.ndarray:
    if layers is None:
        raise origin.error(key, "needs `links`, or a column of layers such as `network.columns: {layer: mode}`")
    if name not in layers:
        raise origin.error(key, f"no link is in this layer{nearest(name, np.unique(layers).tolist())}")
    return np.flatnonzero(layers == name)


def _listed(paths: tuple[tuple[Terminal, ...], ...], network: Network, origin: Origin, key: Key) -> np.ndarray:
    sites, steps = Sites(), []
    if isinstance(network, Graph) and not network.shape:
        sites = Sites(
            {name: node for node, name in enumerate(network.names.tolist())}, merged=np.arange(network.node_count)
        )
    for number, path in enumerate(paths):
        names = list(map(terminal_name, path))
        place = origin.describe((*key, number))
        nodes = [of_name[0] for of_name in sites.locate(Names(names, ([place] * len(names)).__getitem__), network)]
        steps += [(place, *step) for step in zip(itertools.pairwise(names), itertools.pairwise(nodes), strict=True)]
    numbers, ends = edges_at(network, np.array([pair for _, _, pair in steps], int).ravel())
    edge_between = dict(zip(map(frozenset, ends.tolist()), numbers.tolist(), strict=True))
    for place, (first, second), pair in steps:
        if frozenset(pair) not in edge_between:
            raise InputError(f"{place}: no edge joins {first!r} and {second!r}")
    return np.unique([edge_between[frozenset(pair)] for _, _, pair in steps])
