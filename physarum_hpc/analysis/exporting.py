"""A result for other programs: the table of members, or one member's backbone."""

import json
import warnings
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..dynamics.edges import Prices
from ..errors import InputError
from ..geo.coordinates import cut_at_date_line, to_degrees
from ..measures.backbone import why_empty
from ..measures.convergence import PAPERS_TIMES, have_converged
from ..measures.definitions import MAIN_MEASURES, MEASURES, StoredMember
from ..measures.evaluator import BackboneEvaluator
from ..network.graph import EXISTING, Graph
from ..results.files import atomic_write, check_output
from ..results.result import ResultOrPath, result_file
from ..results.result_file import ResultFile
from .links.links import Links
from .links.phases import phases_of_edges
from .links.writing import ENDINGS as LINK_ENDINGS
from .links.writing import write_links
from .member_map import make_filter, require_members, stored_member
from .remeasure import MemberMeasures, check_measure
from .tables import Table, member_columns


def choose_member(
    measured: MemberMeasures, member: int | None = None, best: str | None = None, among: np.ndarray | None = None
) -> int:
    """Return the given member, or else the best by a measure among those that connect their demands."""
    require_members(measured.result)
    if member is not None:
        measured.result.check_member(member)
        return member
    if measured.result.design and not best and not measured["connected"].any():
        return int(measured.result.design.budget.argmax())  # it serves the most
    best = best or "robustness"
    check_measure(best, "best")
    among = np.arange(len(measured.result)) if among is None else among
    values = measured[best][among]
    if best in MEASURES and MEASURES[best].higher_is_better:
        values = -values
    return int(among[np.lexsort((values, ~measured["connected"][among]))[0]])


def export(
    result: ResultOrPath,
    path: str | PathLike[str],
    *,
    member: int | None = None,
    best: str | None = None,
    links: bool = False,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
) -> None:
    """Write one member's backbone, or the table of all members, for use in other programs.

    The last five keywords choose the filter. Without any of them, the run's own filter is used.

    Args:
        result: A result, or its path.
        path: The file to write. Its ending chooses the format: `.graphml`, `.geojson` or `.csv`. A `.csv` gets the
            table of all members, unless `member` or `best` is given.
        member: The row of the member to export.
        best: The name of a measure, to export the member that is best by it.
        links: Whether to write one feature for each link between places and junctions, with its traffic, and not one
            for each edge. The endings are then `.csv`, `.geojson` and `.gpkg`, which also gets places and junctions.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.

    Raises:
        InputError: If the ending is unknown, the file would replace an input, or GeoJSON lacks positions on the globe.

    Examples:
        >>> import physarum_hpc as physarum
        >>> import networkx as nx
        >>> physarum.export("example.h5", "best.graphml", best="robustness")
        >>> nx.has_path(nx.read_graphml("best.graphml"), "5,7", "5,1")
        True
    """
    writers = {".csv": _write_edge_list, ".graphml": _write_graphml, ".geojson": _write_geojson}
    result = result_file(result)
    if Path(path).suffix.lower() == ".gpkg" and not links:
        raise InputError(f"{path}: only links are written as GeoPackage; add --links")
    endings = LINK_ENDINGS if links else tuple(writers)
    path = check_output(path, endings, result.input_files)
    backbone_filter = make_filter(
        result, method, offset=offset, significance=significance, threshold=threshold, fraction=fraction
    )
    measured = MemberMeasures(result, backbone_filter)
    kind = path.suffix.lower()
    if kind == ".csv" and member is None and best is None and not links:
        measures = {name: measured[name] for name in (*MAIN_MEASURES, *PAPERS_TIMES, "connected")}
        columns = {"member": np.arange(len(result)), **measures, **member_columns(result)}
        return Table(columns | {"settling_time": result.settling_time, "converged": have_converged(result)}).to_csv(
            path
        )
    if kind not in endings:
        raise InputError(f"{path}: must end in {', '.join(endings)}")
    chosen = stored_member(result, backbone_filter, choose_member(measured, member, best))
    if not len(chosen.kept):
        cause = "its budget serves no demand"
        if not result.design:
            cause = why_empty(backbone_filter.settings, backbone_filter.part, chosen.conductivity)
        warnings.warn(f"member {chosen.row} is empty: {cause}", stacklevel=2)
    if links:
        phases = phases_of_edges(result)
        write_links(Links(result.problem, result.part, chosen.kept, chosen.point, phases), path, str(result.name))
    else:
        writers[kind](result, backbone_graph(result, chosen, {}), path)


def backbone_graph(result: ResultFile, stored: StoredMember, further: dict[str, np.ndarray]) -> Any:
    """Return a backbone as a NetworkX graph. `further` has more attributes, with a value for each kept edge."""
    import networkx

    member, kept = stored.row, stored.kept
    demands = result.problem.demands
    network = result.problem.network
    measures = BackboneEvaluator(result.problem).measure(result.part, kept, stored.point, stored.step)
    graph = networkx.Graph(member=member, **dict(zip(MAIN_MEASURES, measures, strict=True)))
    if result.design:
        graph.graph["budget"] = result.design.budget[member].item()
    else:
        graph.graph |= {name: getattr(result, name)[member].item() for name in PAPERS_TIMES}
    graph.graph["connected"] = measures[0] > 0
    graph.graph |= {key: float(values[result.point[member]]) for key, values in result.sweep.items()}
    nodes = np.union1d(result.edges[kept], demands.site_nodes)
    names = dict(zip(nodes.tolist(), network.labels(nodes).tolist(), strict=True))
    places = network.positions(nodes)
    if network.degrees:
        places = to_degrees(places, network.degrees)
        graph.graph["crs"] = "epsg:4326"
    if region := result.problem.region:
        places = region.to_degrees(places)
        graph.graph |= {"crs": "epsg:4326", "length_unit": "km"}
    for name, (x, y) in zip(names.values(), places.tolist(), strict=True):
        graph.add_node(name, **({"x": x, "y": y} if np.isfinite([x, y]).all() else {}))
    if isinstance(network, Graph) and network.globe is not None and not region:
        for name, (longitude, latitude) in zip(names.values(), network.globe[nodes].tolist(), strict=True):
            graph.add_node(name, **({"lon": longitude, "lat": latitude} if np.isfinite(longitude + latitude) else {}))
    for site, label in enumerate(demands.site_names):
        for node in demands.nodes_of(site).tolist():
            graph.nodes[names[node]]["terminal"] = label
    columns = _edge_columns(result, stored.point, stored.conductivity, kept) | further
    for row, (u, v) in enumerate(result.edges[kept].tolist()):
        graph.add_edge(names[u], names[v], **{name: values[row].item() for name, values in columns.items()})
    return graph


def _edge_columns(result: ResultFile, point: int, conductivity: np.ndarray, kept: np.ndarray) -> dict[str, np.ndarray]:
    problem = result.problem
    columns = {"length": result.length[kept], "conductivity": conductivity[kept].astype(float)}
    if problem.region or EXISTING in problem.edge_values or problem.currency is not None:
        columns["cost"] = result.length[kept] * Prices(problem).at(point, kept)
        columns[EXISTING] = columns["cost"] == 0
    if (phases := phases_of_edges(result)) is not None:
        columns["phase"] = phases[kept]
    return columns


def _write_edge_list(result: ResultFile, graph: Any, path: Path) -> None:
    rows = [(u, v, *data.values()) for u, v, data in graph.edges(data=True)]
    names = ("from", "to", *_edge_columns(result, 0, np.zeros(0), np.zeros(0, int)))
    columns = {name: np.array([row[column] for row in rows]) for column, name in enumerate(names)}
    if result.problem.network.shape and "crs" in graph.graph:  # the names of a grid's cells do not say where it lies
        spots = {node: f"{data['x']:.11g} {data['y']:.11g}" for node, data in graph.nodes(data=True)}
        columns["crs"] = np.full(len(rows), "EPSG:4326")
        columns["WKT"] = np.array([f"LINESTRING ({spots[u]}, {spots[v]})" for u, v in graph.edges])
    Table(columns).to_csv(path)


def _write_graphml(result: ResultFile, graph: Any, path: Path) -> None:
    import networkx

    with atomic_write(path) as draft:
        networkx.write_graphml(graph, draft)


def _write_geojson(result: ResultFile, graph: Any, path: Path) -> None:
    longitude, latitude = ("x", "y") if "crs" in graph.graph else ("lon", "lat")
    if not all(longitude in data for _, data in graph.nodes(data=True)):
        raise InputError(f"{result.name}: its nodes have no longitudes and latitudes, so GeoJSON is out; use .graphml")
    where = {node: [(data[longitude] + 180) % 360 - 180, data[latitude]] for node, data in graph.nodes(data=True)}

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    lines = []
    for u, v, data in graph.edges(data=True):
        parts = cut_at_date_line(where[u], where[v])
        properties = {"from": u, "to": v, **data}
        kind, coordinates = ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)
        lines.append(feature(kind, coordinates, properties))
    points = [
        feature("Point", where[node], {"node": node, "name": name})
        for node, name in graph.nodes(data="terminal")
        if name
    ]
    with atomic_write(path) as draft:
        collection = {"type": "FeatureCollection", "physarum_hpc": graph.graph, "features": lines + points}
        draft.write_text(json.dumps(collection, ensure_ascii=False), "utf-8")
