"""The demands of a study by name, before they are tied to nodes."""

import itertools
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..network.geography import distance
from ..network.grid import Network
from ..study.document import Origin
from ..study.settings import DemandSettings
from .places import Places
from .table import Roles, node_name, read_table
from .tntp import read_tntp_trips

TRIP_ROLES: Roles = {
    "origin": ("origin", "o_zone_id", "orig_taz", "o_node_id", "from", "source", "orig", "o", "from_node_id"),
    "destination": (
        "destination",
        "d_zone_id",
        "dest_taz",
        "d_node_id",
        "to",
        "sink",
        "target",
        "dest",
        "d",
        "to_node_id",
    ),
    "volume": ("volume", "demand", "flow", "trips", "total", "count", "weight", "value"),
}


class Trip(NamedTuple):
    source: str
    sink: str
    fixed: float
    share: float
    place: str


def listed_trips(settings: DemandSettings, origin: Origin) -> list[Trip]:
    trips = []
    for number, pair in enumerate(settings.pairs or ()):
        source, sink = (
            node_name(end) if isinstance(end, str) else "{},{}".format(*end) for end in (pair.source, pair.sink)
        )
        is_fixed = pair.flow is not None and settings.total is None
        amounts = (pair.flow or 0.0, 0.0) if is_fixed else (0.0, pair.flow or 1.0)
        trips.append(Trip(source, sink, *amounts, origin.describe(("demands", "pairs", number))))
    return trips


def trips_from_file(settings: DemandSettings, notes: list[str]) -> list[Trip]:
    """Rows with the same origin and destination add up, and empty ones are left out."""
    path = settings.file
    assert path is not None
    if path.suffix.lower() == ".tntp":
        rows = read_tntp_trips(path, settings, notes)
    else:
        table = read_table(path, settings, TRIP_ROLES, ("origin", "destination"), named=("origin", "destination"))
        if "volume" not in table and len(table.header) > 2:
            raise InputError(
                f"{path}: which of {', '.join(table.header)} is the volume? "
                "Name it in the study: columns: {volume: NAME}"
            )
        if "volume" not in table:
            notes.append(f"{path.name} has no volumes, so each row counts as one trip")
        volumes = table.numbers("volume").tolist() if "volume" in table else [1.0] * len(table.lines)
        places = map(table.place, range(len(volumes)))
        rows = list(zip(table.names("origin"), table.names("destination"), volumes, places, strict=True))
    trips: dict[tuple[str, str], Trip] = {}
    for source, sink, volume, place in rows:
        if volume:
            earlier = trips.get((source, sink), Trip(source, sink, 0.0, 0.0, place))
            trips[source, sink] = earlier._replace(share=earlier.share + volume)
    if repeated := sum(row[2] > 0 for row in rows) - len(trips):
        notes.append(f"added {repeated:,} trips to earlier ones with the same origin and destination")
    return list(trips.values())


def trips_between_all(places: Places, settings: DemandSettings, network: Network) -> list[Trip]:
    """Gravity weights have a mean of one, so `flow` stays the mean flow of a demand."""
    table, pairs = places.table, np.array(list(itertools.combinations(range(len(places.names)), 2)))
    weight = table.numbers("gravity")[pairs].prod(axis=1) if settings.gravity else np.ones(len(pairs))
    if settings.distance_exponent:
        where = np.array([network.positions(np.array(nodes)).mean(axis=0) for nodes in places.nodes])
        apart = distance(where[pairs[:, 0]], where[pairs[:, 1]], network.degrees is not None and not network.shape)
        if not (apart > 0).all():
            raise InputError(f"{table.path}: demands.distance_exponent needs a distinct position for every place")
        weight = weight / (apart / apart.min()) ** settings.distance_exponent
    if not weight.any():
        raise InputError(f"{table.path}: fewer than two places have any {settings.gravity}")
    weight /= weight[weight > 0].mean()
    return [
        Trip(places.names[a], places.names[b], 0.0, share, table.place(b))
        for (a, b), share in zip(pairs.tolist(), weight.tolist(), strict=True)
        if share
    ]
