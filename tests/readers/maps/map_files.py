"""Small maps to test with, and what to look at in the network that they give."""

import json

import numpy as np
import pyogrio.raw
import pyproj
import rasterio
import shapely

from physarum_hpc.dynamics.edges import Prices

TOWNS = "name,longitude,latitude\nWest,10.1,50.2\nEast,10.9,50.2\nNorth,10.3,50.4\n"
ALL = {"all_pairs": "towns.csv", "total": 1}
BOUNDS = [10, 50, 11, 50.5]
STRIP = shapely.box(10.6, 49, 10.605, 50.35)  # a tenth of a cell wide


def geojson(*shapes, crs=None, **properties):
    """A property that is a list has a value for each shape."""
    features = [
        {
            "type": "Feature",
            "properties": {name: value[at] if isinstance(value, list) else value for name, value in properties.items()},
            "geometry": shapely.geometry.mapping(shape),
        }
        for at, shape in enumerate(shapes)
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": features, **system})


def projected(shape, crs):
    transformer = pyproj.Transformer.from_crs(4326, crs, always_xy=True)
    return shapely.transform(shape, lambda places: np.stack(transformer.transform(*places.T.tolist()), axis=1))


def write_layer(path, shapes, crs="EPSG:4326", layer=None, **columns):
    shapes = projected(np.array(shapes), crs) if crs else shapes
    options = {"geometry_type": shapes[0].geom_type, "crs": crs, "layer": layer}
    options["driver"] = "LIBKML" if str(path).endswith(".kml") else None
    pyogrio.raw.write(path, shapely.to_wkb(shapes), list(map(np.array, columns.values())), list(columns), **options)


def write_geotiff(path, values, crs="EPSG:32632", corner=(560_000, 5_610_000), pixel=10_000, **options):
    """By default over the region, in 10 km pixels."""
    transform = rasterio.Affine(pixel, 0, corner[0], 0, -pixel, corner[1])
    size = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", driver="GTiff", crs=crs, transform=transform, **size, **options) as file:
        file.write(values, 1)


def lines_of(problem):
    return shapely.linestrings(problem.network.globe[problem.network.edges])


def prices_of(problem):
    return Prices(problem).at(0, np.arange(problem.network.edge_count))


def existing_of(problem):
    """The ends of each existing edge, by name."""
    return set(map(tuple, problem.network.labels(problem.network.edges[prices_of(problem) == 0]).tolist()))
