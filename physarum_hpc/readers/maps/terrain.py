"""A grid over a region: its edges' lengths in kilometres, their prices, and the lines that exist already."""

import math
from dataclasses import replace

import numpy as np

from ...geo.price_layers import Layer
from ...geo.region import Region, kilometres
from ...network.graph import EXISTING, Graph
from ...network.grid import Grid
from ...network.kinds import whole
from ...study.study import Study
from ..demands.places import Places
from .extent import lay_out_region, places_in_degrees
from .land import land_layer
from .routes import existing_edges
from .zones import FORBIDDEN, as_factor, zone_layers

PICTURE_PIXELS = 800  # across, for the coast and the zones


def terrain_grid(study: Study, notes: list[str]) -> Graph:
    """Build the priced grid of a region. Forbidden ground stays as nodes without edges, as a mask's walls do."""
    settings, demands = study.settings.network, study.settings.demands
    places = Places(demands, Grid(2, 2), []) if demands.all_pairs or demands.places else None
    region = lay_out_region(study, places)
    graph = _open_grid(region, settings.neighbours)
    notes.append(
        f"grid: {region.shape[0]:,} × {region.shape[1]:,} nodes, {region.spacing:g} km apart, stereographic about "
        f"longitude {region.centre[0]:g}, latitude {region.centre[1]:g}; lengths are in km"
    )
    starts, ends = graph.coordinates[graph.edges.T]
    pixels = region.pixels(PICTURE_PIXELS)
    # The layer gives water the price 2, whatever the study's, so that a mean along an edge tells its wet share.
    coast = land_layer(settings, region, 2, notes)
    wet = coast.along(starts, ends) - 1
    water = as_factor(settings.water or FORBIDDEN)
    price = 1 + np.where(wet > 0, water - 1, 0) * wet
    of_zones = np.ones(pixels.shape[:2])
    for zone in settings.zones or ():
        layers = zone_layers(zone, settings, region, notes)
        factor = math.prod(layer.along(starts, ends) for layer in layers)
        if np.all(factor == 1):
            notes.append(f"warning: {zone.file}: changes no edge of the grid; does it lie elsewhere?")
        price = price * factor
        of_zones = of_zones * math.prod(_picture(layer, pixels) for layer in layers)
    land = _picture(coast, pixels) == 1
    region = replace(region, is_water_open=water < math.inf, land=land, price=of_zones.astype(np.float32))

    columns = {}
    if settings.existing:
        columns[EXISTING] = existing_edges(settings, graph, _cells_of(places, region), notes)
        price[columns[EXISTING] > 0] = 1
    is_open, price = np.isfinite(price), np.round(price, 9)
    if (price[is_open] != 1).any():
        columns["cost_factor"] = price
    notes.append(f"{(~is_open).sum():,} edges are forbidden, and {(price[is_open] != 1).sum():,} have another price")
    columns = {role: values[is_open] for role, values in columns.items()}
    return replace(graph, edges=graph.edges[is_open], length=graph.length[is_open], columns=columns, region=region)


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
