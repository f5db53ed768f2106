"""The nodes of the places. One message names all that cannot have their own, and the keys that let the study run."""

from dataclasses import replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...network.graph import Graph
from ...network.kinds import Network
from ...study.settings import NetworkSettings
from ..graphs.node_names import Names, Nodes, Sites
from .on_land import LandSnapper
from .places import Places
from .snapping import Snapper, Stranded
from .spurs import with_spurs

log = logs.logger(__name__)
BRIDGE_PRICE = 5  # only an example


class Located:
    """`Snapper` explains `group` and `anchors`. The places may fix where a grid lies, so `network` may differ."""

    def __init__(
        self, places: Places, group: np.ndarray, anchors: dict[int, int], network: Network, sites: Sites
    ) -> None:
        table, rows, snapper = places.table, np.flatnonzero(group >= 0).tolist(), None
        are_nodes = "name" in table and not network.shape and all(map(sites.knows, table.texts("name")))
        has_own_columns = table.points is not None or "x" in table or "longitude" in table
        if places.positions and (has_own_columns or not are_nodes) and (rows or network.shape):
            kind = LandSnapper if isinstance(network, Graph) and network.region else Snapper
            snapper = kind(places, group, anchors, network, sites)
            nodes, network = snapper.snap()[rows], replace(network, degrees=snapper.degrees)
            if snapper.gets_spurs:
                network, nodes = with_spurs(snapper, rows, nodes)
            found = nodes[:, None].tolist()
        else:
            names = table.texts(role := "node" if "node" in table else "name")
            titles, ids = table.titles.get(role, ""), places.settings.ids
            found = sites.locate(
                Names([names[row] for row in rows], lambda at: table.place(rows[at]), titles, ids), network
            )
        self.network, self.nodes = network, dict[int, Nodes](zip(rows, found, strict=True))
        by_nodes: dict[tuple[int, ...], list[int]] = {}
        for row, of_row in self.nodes.items():
            by_nodes.setdefault(tuple(of_row), []).append(row)
        self.merged = list(by_nodes.values())  # the rows on each node
        shared, stranded = [rows for rows in self.merged if len(rows) > 1], snapper.stranded if snapper else {}
        sentences = list(stranded.values())
        if is_crowded := bool(shared) and not places.settings.merge_places:
            sentences.append(self._on_shared_nodes(places, sorted(shared, key=lambda rows: rows[1]), snapper))
        if sentences:
            remedy = _remedy(set(stranded), is_crowded, places.of_network, snapper)
            raise InputError(f"{'. '.join(sentences)}; {remedy} these places, drop them, or use a finer network")
        if shared:
            listed = "; ".join(map(places.joint_name, shared[:10])) + ("; …" if len(shared) > 10 else "")
            log.info(f"merged places that share a node, on {len(shared):,} node(s): {listed}")

    def _on_shared_nodes(self, places: Places, shared: list[list[int]], snapper: Snapper | None) -> str:
        (first, second, *further), *others = shared
        node, names = self.network.labels(np.array(self.nodes[first][:1]))[0], places.names
        if cut_off := {first, second}.intersection(snapper.rerouted.tolist() if snapper else ()):
            node = f"{node}, since no path leads from the node nearest to {names[min(cut_off)]!r} to the others"
        groups = (" and ".join(repr(names[row]) for row in rows) for rows in ([first, *further], *others) if rows[1:])
        pair = f"{places.named(second)} and {names[first]!r} ({places.table.within_file(first)})"
        return "; so do ".join([f"{pair} fall on one node, {node}", *groups])


def _remedy(kinds: set[Stranded], is_crowded: bool, settings: NetworkSettings, snapper: Snapper | None) -> str:
    keys = []
    if Stranded.CUT_OFF in kinds and settings.zones:
        keys.append("a price for each forbidden zone that is in the way")
    if kinds and settings.water in (None, "forbidden"):
        keys.append(f"a price for any bridges, such as `network.water: {BRIDGE_PRICE}`")
        if settings.bounds and kinds != {Stranded.AT_SEA}:
            keys[-1] += " (or wider `network.bounds`, if a way leads around outside them)"
    if is_crowded:
        keys.append("`demands.merge_places: true`")
    if is_crowded and settings.spacing == "auto" and snapper and snapper.region:  # merging would let it grow
        keys.append(f"`network.spacing: {snapper.region.spacing:g}`")
    return f"the study runs with {' and '.join(keys)}. Or else check" if keys else "check"
