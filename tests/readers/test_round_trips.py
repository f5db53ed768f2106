"""One random network, written in each format by that format's usual library, gives the same graph back."""

import json
import warnings

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
import simplekml
from helpers import between, lengths
from scipy.spatial import Delaunay

from physarum_hpc.geo.coordinates import distance

NAMES = ["Köln", "St. Mary's", "東京", 'The "Old" Mill', "a, b; c", "007", "no", "1e5", "Ash & <Elm>", "Łódź"]


def random_network(seed):
    """Nodes on hills anywhere on the globe. With an odd seed the links have lengths, and otherwise only positions."""
    rng = np.random.default_rng(seed)
    count = rng.integers(12, 30)
    globe = (rng.uniform((-170, -60), (170, 60)) + rng.uniform(0, 0.2, (count, 2))).round(6)
    heights, names = rng.uniform(1, 90, count).round(1), [*NAMES, *map(str, 99_990 + np.arange(count))][:count]
    graph = nx.Graph()
    for name, (longitude, latitude), height in zip(
        rng.permutation(names), globe.tolist(), heights.tolist(), strict=True
    ):
        graph.add_node(str(name), lon=longitude, lat=latitude, z=height)
    names, expected = list(graph), {}
    for u, v in {tuple(sorted(pair)) for corners in Delaunay(globe).simplices for pair in (corners[:2], corners[1:])}:
        length = float(np.hypot(distance(globe[u], globe[v], True), heights[u] - heights[v]))
        given = {"length": round(length * rng.uniform(1, 1.5), 2)} if seed % 2 else {}
        graph.add_edge(names[u], names[v], **given)
        expected["-".join(sorted((names[u], names[v])))] = given.get("length", length)
    return graph, expected


def tables(graph):
    nodes = pd.DataFrame.from_dict(dict(graph.nodes(data=True)), orient="index").rename_axis("id")
    return nx.to_pandas_edgelist(graph), nodes


def by_pandas(**options):
    def write(graph, path):
        for table, name in zip(tables(graph), (path, "nodes.csv"), strict=True):
            table.to_csv(name, **options)
        return {"nodes": "nodes.csv"}

    return write


def as_workbook(graph, path):
    with pd.ExcelWriter(path) as book:
        for table, sheet in zip(tables(graph), ("links", "nodes"), strict=True):
            table.to_excel(book, sheet_name=sheet)
    return {"nodes": path}


def as_node_link(graph, path):
    with open(path, "w") as file:
        json.dump(nx.node_link_data(graph, edges="links"), file)


def by_igraph(graph, path):
    converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    converted.vs["people"] = [np.nan, *range(1, len(graph))]
    with warnings.catch_warnings(action="ignore"):
        converted.write(path)
    return {"columns": {"id": "name"}}


def spot(graph, node):
    return tuple(graph.nodes[node].values())


def lines(graph):
    return shapely.linestrings([[spot(graph, u), spot(graph, v)] for u, v in graph.edges])


def by_gdal(graph, path, **options):
    table = nx.to_pandas_edgelist(graph)
    columns = [table[title].to_numpy() for title in table]
    layer = {"geometry_type": "LineString Z", "crs": "EPSG:4326", **options}
    pyogrio.raw.write(path, shapely.to_wkb(lines(graph)), columns, list(table), **layer)


def with_shapes(graph, path):
    nx.to_pandas_edgelist(graph).assign(geometry=shapely.to_wkt(lines(graph))).to_csv(path, index=False)
    return {"crs": "EPSG:4326"}


def by_simplekml(graph, path):
    """Its lines meet by their vertices alone, and points give the names."""
    document = simplekml.Kml()
    for node in graph:
        document.newpoint(name=node, coords=[spot(graph, node)])
    for u, v, attributes in graph.edges(data=True):
        line = document.newfolder().newlinestring(coords=[spot(graph, u), spot(graph, v)])
        for name, value in attributes.items():
            line.extendeddata.newdata(name, value)
    (document.savekmz if path.endswith("z") else document.save)(path)


WRITERS = {
    "pandas.csv": by_pandas(),
    "pandas.tsv": by_pandas(sep="\t", encoding="utf-16"),
    "german.csv": by_pandas(sep=";", decimal=",", encoding="utf-8-sig", lineterminator="\r\n"),
    "spaces.txt": by_pandas(sep=" ", index_label="id"),
    "pandas.xlsx": as_workbook,
    "shapes.csv": with_shapes,
    "networkx.graphml": nx.write_graphml,
    "networkx.gml": nx.write_gml,
    "networkx.json": as_node_link,
    "igraph.graphml": by_igraph,
    "igraph.gml": by_igraph,
    "gdal.geojson": by_gdal,
    "gdal.gpkg": by_gdal,
    "gdal.shp": by_gdal,
    "gdal.kml": lambda graph, path: by_gdal(graph, path, driver="LIBKML"),
    "gdal.kmz": lambda graph, path: by_gdal(graph, path, driver="LIBKML"),
    "simplekml.kml": by_simplekml,
    "simplekml.kmz": by_simplekml,
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("path", WRITERS)
def test_the_same_graph_comes_back(read, path, seed):
    graph, expected = random_network(seed)
    keys = WRITERS[path](graph, path) or {}
    assert lengths(read({"file": path} | keys, between(*next(iter(graph.edges))))[0]) == pytest.approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("path", ["numpy.txt", "networkx.txt", "n.tntp", "n.stp"])
def test_the_same_graph_comes_back_with_numbers_for_names(read, path, seed):
    graph = nx.convert_node_labels_to_integers(random_network(seed)[0], 1)
    rows = list(graph.edges(data="length"))
    forms = {  # no library writes these two
        "n.tntp": (f"<NUMBER OF LINKS> {len(rows)}\n<END OF METADATA>", "\t%d\t%d\t900\t%.2f\t1\t;"),
        "n.stp": (f"SECTION Graph\nEdges {len(rows)}", "E %d %d %.2f"),
    }
    header, form = forms.get(path, ("", "%.18e"))
    np.savetxt(path, rows, form, header=header, comments="")
    if path == "networkx.txt":
        nx.write_edgelist(graph, path, data=["length"])
    expected = {"-".join(sorted((str(u), str(v)))): length for u, v, length in rows}
    assert lengths(read({"file": path}, between(*rows[0][:2]))[0]) == expected
