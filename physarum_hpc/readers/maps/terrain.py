"""A grid over a region: its edges' lengths in kilometres, their prices, and the lines that exist already."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.price_layers import Ground, Layer, Water, rounded
from ...geo.rasters import Raster
from ...geo.region import Region, kilometres
from ...geo.terrain import Terrain
from ...network.graph import EXISTING, GROUND_PRICE, Graph
from ...network.grid import Grid
from ...network.kinds import whole
from ...study.settings import Zone
from ...study.study import Study
from ..demands.places import Places
from ..graphs.node_names import Sites
from ..off_grid.parts import with_off_grid_parts
from .extent import Extent, places_in_degrees
from .routes import existing_edges
from .ways_round import ways_round
from .zones import FORBIDDEN, Zones, rasters_that_need_data, read_terrain

log = logs.logger(__name__)

PICTURE_PIXELS = 800  # across, for the coast and the zones


def terrain_grid(study: Study, places: Places | None, is_for_design: bool) -> tuple[Graph, Sites]:
    """Build the priced grid of a region. Forbidden ground stays as nodes without edges, as a mask's walls do."""
    settings = study.settings.network
    region, terrain, zones = _ground(study, places)
    graph = _open_grid(region, settings.neighbours)
    price = _prices(graph, terrain, zones)
    pixels = region.pixels(PICTURE_PIXELS)
    of_zones = math.prod((_picture(layer, pixels) for layer in terrain.zones), start=np.ones(pixels.shape[:2]))
    with np.errstate(over="ignore"):  # a picture shows a huge price as forbidden ground
        of_zones = of_zones.astype(np.float32)
    land = _picture(terrain.coast, pixels) == 1
    region = replace(region, is_water_open=terrain.water < math.inf, land=land, price=of_zones)
    graph, columns = replace(graph, region=region), {}
    if settings.existing and not is_for_design:
        exists = columns[EXISTING] = existing_edges(study, graph, _cells_of(places, region))
        if (price[exists > 0] != 1).any():
            columns[GROUND_PRICE] = price.copy()
        price[exists > 0] = 1
    is_open = np.isfinite(price)
    if (price[is_open] != 1).any() or is_for_design:
        columns["cost_factor"] = price
    log.info(f"{(~is_open).sum():,} edges are forbidden, and {(price[is_open] != 1).sum():,} have another price")
    columns = {role: values[is_open] for role, values in columns.items()}
    graph = replace(graph, edges=graph.edges[is_open], length=graph.length[is_open], columns=columns)
    if not is_for_design:
        return graph, Sites(are_parted=partial(_are_parted, terrain.zones) if terrain.zones else None)
    graph, own_nodes = with_off_grid_parts(replace(graph, terrain=terrain), settings, places)
    return replace(graph, terrain=terrain.storable(pixels)), Sites(own_nodes=own_nodes)


def _ground(study: Study, places: Places | None) -> tuple[Region, Terrain, Zones]:
    """Read the maps of a region that is large enough for the ways between the places."""
    settings, extent = study.settings.network, Extent(study, places)
    region = extent.region()
    with logs.collected() as notes:
        terrain, zones = read_terrain(settings, region)
    if not settings.bounds and len(ways := ways_round(study, extent, region, terrain)):
        wider = extent.region(ways)
        if (wider.shape, wider.spacing) != (region.shape, region.spacing):
            log.info("the grid reaches further than usual, for the way around an obstacle")
            with logs.collected() as notes:
                region, (terrain, zones) = wider, read_terrain(settings, wider)
    log.info(
        f"grid: {region.shape[0]:,} × {region.shape[1]:,} nodes, {region.spacing:g} km apart, stereographic about "
        f"longitude {region.centre[0]:g}, latitude {region.centre[1]:g}; lengths are in km"
    )
    logs.pass_on(notes)
    return region, terrain, zones


def _prices(graph: Graph, terrain: Terrain, zones: Zones) -> np.ndarray:
    ground, coast = Ground(*graph.coordinates[graph.edges.T]), terrain.coast
    coast.closed_slivers = 0  # a probe has counted its own
    ground.add([Water(coast, terrain.water)])
    if coast.closed_slivers:
        log.info(f"took slivers between the polygons for land, on {coast.closed_slivers:,} edges")
    for zone, layers in zones:
        if not ground.add(layers):
            log.warning(f"{zone.file}: changes no edge of the grid; does it lie elsewhere?")
    price = rounded(ground.prices())
    for zone, raster in rasters_that_need_data(zones):
        _refuse_missing_data(zone, raster, graph, np.isfinite(price))
    return price


def _refuse_missing_data(zone: Zone, raster: Raster, graph: Graph, is_open: np.ndarray) -> None:
    if count := raster.lacks_data(*graph.coordinates[graph.edges[is_open].T]).sum():
        raise InputError(
            f"{zone.file}: {count:,} of the {is_open.sum():,} open edges lie beyond it or where it has no data; give "
            f"the zone `no_data: {FORBIDDEN}` to keep lines off that ground, or a price such as `no_data: 1`"
        )


def _are_parted(layers: Sequence[Layer], points: np.ndarray, nodes: np.ndarray) -> np.ndarray:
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
