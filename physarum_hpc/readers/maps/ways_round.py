"""Looks beyond a grid for cheaper ways between the places, such as around a lake."""

from typing import NamedTuple

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.region import Region
from ...geo.terrain import Terrain
from ...network.graph import Part
from ...network.grid import Grid
from ...network.kinds import whole
from ...network.spanning import paths_back, symmetric
from ...study.settings import NetworkSettings
from ...study.study import Study
from .extent import MARGIN, Extent
from .zones import rasters_that_need_data, read_terrain

NODES_ACROSS = 40  # of a probe
MARGINS = MARGIN * 3.0 ** np.arange(1, 5)
MOST_PLACES, MOST_SOURCES = 100, 20
DEAREST_SPUR = 20  # a price; so coarse a probe may have no open way to a place
GAIN = 0.02  # of a way's cost; less is not worth a larger grid


class Probe(NamedTuple):
    ways: np.ndarray  # points in degrees, on and around the cheapest ways between the places
    is_hemmed_in: bool  # whether a way beyond its edge may be cheaper


def ways_round(study: Study, extent: Extent, region: Region, terrain: Terrain) -> np.ndarray:
    """Return points in degrees that the grid should cover. There are none if the region's edge blocks no way."""
    ways, probe = np.zeros((0, 2)), _probe(region, terrain, extent.spots)
    for margin in MARGINS:
        if not probe.is_hemmed_in:
            break
        try:
            wider = extent.coarse(margin, NODES_ACROSS)
            probe = _probe(wider, _terrain_of(study.settings.network, wider), extent.spots)
        except InputError:  # a limit, or a fault of a map that lies far from the places
            break
        ways = np.concatenate([ways, probe.ways])
    return ways


def _terrain_of(settings: NetworkSettings, region: Region) -> Terrain:
    with logs.collected():
        terrain, zones = read_terrain(settings, region)
    for _, raster in rasters_that_need_data(zones):
        raster.values[raster.is_blank] = np.inf  # no way leads on where it ends
    return terrain


def _probe(region: Region, terrain: Terrain, spots: np.ndarray) -> Probe:
    from scipy.sparse.csgraph import dijkstra
    from scipy.spatial import KDTree

    last = np.subtract(region.shape, 1)
    grid = Grid(*np.maximum(np.ceil(NODES_ACROSS * last / last.max()), 3).astype(int).tolist())
    cells, step = grid.positions(np.arange(grid.node_count)), last / np.subtract(grid.shape, 1)
    places = region.to_cells(spots[:: -(-len(spots) // MOST_PLACES)])
    points, terminals = np.concatenate([cells * step, places]), grid.node_count + np.arange(len(places))
    spurs = np.stack([np.repeat(terminals, 9), KDTree(cells * step).query(places, 9)[1].ravel()], axis=1)
    ends = np.concatenate([whole(grid).ends, spurs])
    length = np.maximum(np.linalg.norm(np.diff(points[ends], axis=1), axis=2).ravel(), 1e-9)
    price = terrain.prices(*points[ends.T])
    price[-len(spurs) :] = np.minimum(price[-len(spurs) :], DEAREST_SPUR * price.min())
    part, sources = (
        Part(range(len(points)), np.arange(len(ends)), ends, length),
        terminals[:: -(-len(places) // MOST_SOURCES)],
    )
    distance, predecessors = dijkstra(symmetric(part, length * price), indices=sources, return_predecessors=True)
    # No way outside is cheaper than one along the edge at the lowest price.
    is_on_rim = np.append(
        ((cells == 0) | (cells == np.subtract(grid.shape, 1))).any(axis=1), np.zeros(len(places), bool)
    )
    at_best = np.where(is_on_rim[ends].all(axis=1), price.min(), price)
    least = dijkstra(symmetric(part, length * at_best), indices=sources)
    passed = points[np.unique(ends[np.concatenate([paths_back(part, each, terminals) for each in predecessors])])]
    around = region.to_degrees(np.concatenate([passed - step, passed + step]))
    return Probe(around, bool((least[:, terminals] < (1 - GAIN) * distance[:, terminals]).any()))
