"""A grid over a region: its edges' lengths in kilometres, their prices, and the lines that exist already."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.areas import Land
from ...geo.price_layers import Ground, Layer, Water
from ...geo.rasters import Raster
from ...geo.region import Region, kilometres
from ...network.graph import EXISTING, GROUND_PRICE, Graph
from ...network.grid import Grid
from ...network.kinds import whole
from ...study.settings import Zone
from ...study.study import Study
from ..demands.places import Places
from ..graphs.node_names import Sites
from .extent import lay_out_region, places_in_degrees
from .land import coast_layer
from .routes import existing_edges
from .zones import FORBIDDEN, as_factor, zone_layers

log = logs.logger(__name__)

PICTURE_PIXELS = 800  # across, for the coast and the zones


def terrain_grid(study: Study, places: Places | None) -> tuple[Graph, Sites]:
    """Build the priced grid of a region. Forbidden ground stays as nodes without edges, as a mask's walls do."""
    settings = study.settings.network
    region = lay_out_region(study, places)
    graph = _open_grid(region, settings.neighbours)
    log.info(
        f"grid: {region.shape[0]:,} × {region.shape[1]:,} nodes, {region.spacing:g} km apart, stereographic about "
        f"longitude {region.centre[0]:g}, latitude {region.centre[1]:g}; lengths are in km"
    )
    coast = coast_layer(settings, region)
    water = Water(coast, as_factor(settings.water or FORBIDDEN))
    ground = Ground(*graph.coordinates[graph.edges.T])
    ground.add([water])
    if isinstance(coast, Land) and coast.closed_slivers:
        log.info(f"took slivers between the polygons for land, on {coast.closed_slivers:,} edges")
    zones = [(zone, zone_layers(zone, settings, region)) for zone in settings.zones or ()]
    for zone, of_zone in zones:
        if not ground.add(of_zone):
            log.warning(f"{zone.file}: changes no edge of the grid; does it lie elsewhere?")
    price, layers = ground.prices(), [layer for _, of_zone in zones for layer in of_zone]
    for zone, of_zone in zones:
        _refuse_missing_data(zone, of_zone, graph, np.isfinite(price))

    pixels = region.pixels(PICTURE_PIXELS)
    of_zones = math.prod((_picture(layer, pixels) for layer in layers), start=np.ones(pixels.shape[:2]))
    with np.errstate(over="ignore"):  # a picture shows a huge price as forbidden ground
        of_zones = of_zones.astype(np.float32)
    land = _picture(coast, pixels) == 1
    region = replace(region, is_water_open=water.price < math.inf, land=land, price=of_zones)
    graph, columns = replace(graph, region=region), {}
    if settings.existing:
        exists = columns[EXISTING] = existing_edges(study, graph, _cells_of(places, region))
        if (price[exists > 0] != 1).any():
            columns[GROUND_PRICE] = np.round(price, 9)
        price[exists > 0] = 1
    is_open, price = np.isfinite(price), np.round(price, 9)
    if (price[is_open] != 1).any():
        columns["cost_factor"] = price
    log.info(f"{(~is_open).sum():,} edges are forbidden, and {(price[is_open] != 1).sum():,} have another price")
    columns = {role: values[is_open] for role, values in columns.items()}
    graph = replace(graph, edges=graph.edges[is_open], length=graph.length[is_open], columns=columns)
    return graph, Sites(are_parted=partial(_are_parted, layers) if layers else None)


def _refuse_missing_data(zone: Zone, layers: list[Layer], graph: Graph, is_open: np.ndarray) -> None:
    """Refuse open ground for which a raster gives no price. A picture's bounds are the user's own."""
    if zone.no_data or zone.bounds or not layers or not isinstance(layers[0], Raster):
        return
    if count := layers[0].lacks_data(*graph.coordinates[graph.edges[is_open].T]).sum():
        raise InputError(
            f"{zone.file}: {count:,} of the {is_open.sum():,} open edges lie beyond it or where it has no data; give "
            f"the zone `no_data: {FORBIDDEN}` to keep lines off that ground, or a price such as `no_data: 1`"
        )


def _are_parted(layers: list[Layer], points: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """Mark the points that lie on allowed ground, with a forbidden zone between them and their nodes."""
    is_barred = np.any([np.isinf(layer.along(points, nodes).mean) for layer in layers], axis=0)
    return is_barred & np.all([np.isfinite(layer.at(points)) for layer in layers], axis=0)


def _open_grid(region: Region, neighbours: int) -> Graph:
    grid = Grid(*region.shape, neighbours)
    edges, nodes = whole(grid).ends, np.arange(grid.node_count)
    cells = grid.positions(nodes)
    globe = region.to_degrees(cells)
    length = kilometres(globe[edges[:, 0]], globe[edges[:, 1]])
    return Graph(edges, length, cells, grid.labels(nodes), shape=grid.shape, globe=globe, region=region, unit="km")


def _picture(layer: Layer, pixels: np.ndarray) -> np.ndarray:
    return layer.at(pixels.reshape(-1, 2)).reshape(pixels.shape[:2])


def _cells_of(places: Places | None, region: Region) -> dict[str, int]:
    """Return the node nearest to each place on the grid, by name."""
    if not places:
        return {}
    cells = np.rint(region.to_cells(places_in_degrees(places)))
    is_inside = ((cells >= 0) & (cells < region.shape)).all(axis=1)
    return {name: int(cells[row] @ (1, region.shape[0])) for name, row in places.rows.items() if is_inside[row]}
