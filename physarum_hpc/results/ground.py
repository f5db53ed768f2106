"""How a design's result holds its exact ground, and the names and shapes of its streets."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geo.areas import Area, Land
from ..geo.lazy import shapely
from ..geo.price_layers import Layer
from ..geo.terrain import Terrain, picture_layer
from ..network.graph import SHAPE, STREET, Graph


def write_ground(network: Any, graph: Graph) -> None:
    if STREET in graph.columns:
        _write_pieces(network.create_group("street_names"), [name.encode() for name in graph.columns[STREET].tolist()])
    if SHAPE in graph.columns:
        _write_shapes(network.create_group("street_shapes"), graph.columns[SHAPE])
    if not (terrain := graph.terrain):
        return
    group, coast = network.create_group("terrain"), terrain.coast
    group.attrs.update({"water": terrain.water, "sliver": coast.sliver})
    neighbours = coast.neighbours if coast.neighbours is not None and coast.closed_slivers else ()
    _write_shapes(group.create_group("land"), [coast.shape, *neighbours])
    _write_shapes(group.create_group("zones"), [area.shape for area in terrain.areas])
    group["zone_prices"] = np.array([area.inside for area in terrain.areas], float)
    for raster in terrain.rasters:
        group.create_dataset("raster", data=raster.values[1:-1, 1:-1], compression="gzip")


def read_ground(network: Any) -> dict[str, Any]:
    """Return the fields `columns` and `terrain` of the graph."""
    columns = {}
    if "street_names" in network:
        columns[STREET] = np.array([name.decode() for name in _read_pieces(network["street_names"])])
    if "street_shapes" in network:
        columns[SHAPE] = _read_shapes(network["street_shapes"])
    if "terrain" not in network:
        return {"columns": columns}
    group = network["terrain"]
    land = _read_shapes(group["land"])
    coast = Land(land[0], land[1:] if len(land) > 1 else None, float(group.attrs["sliver"]))
    coast.closed_slivers = len(land) - 1
    zones: list[Layer] = list(map(Area, _read_shapes(group["zones"]), group["zone_prices"][:].tolist()))
    if "raster" in group:
        zones.append(picture_layer(group["raster"][:], group["raster"].shape[1] // network.attrs["grid"][0]))
    return {"columns": columns, "terrain": Terrain(coast, float(group.attrs["water"]), zones)}


def _write_pieces(group: Any, pieces: Sequence[bytes]) -> None:
    group["bytes"], group["end"] = (
        np.frombuffer(b"".join(pieces), np.uint8),
        np.cumsum(list(map(len, pieces)), dtype="i8"),
    )


def _read_pieces(group: Any) -> list[bytes]:
    return [piece.tobytes() for piece in np.split(group["bytes"][:], group["end"][:])[:-1]]


def _write_shapes(group: Any, shapes: Any) -> None:
    _write_pieces(group, [shape or b"" for shape in shapely.to_wkb(np.array(shapes, object))])


def _read_shapes(group: Any) -> np.ndarray:
    return shapely.from_wkb(np.array([piece or None for piece in _read_pieces(group)], object))
