"""The demands of a study by name, before they are tied to nodes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ... import logs
from ...errors import InputError
from ...geo.coordinates import distance, unwrapped
from ...study.document import Origin
from ...study.section import Terminal
from ...study.settings import DemandSettings
from ..graphs.tntp import TntpFile
from ..opening import open_for
from ..tables.column import by_appearance
from ..tables.delimited import Delimited
from ..tables.matrix import find_matrix, read_matrix
from ..tables.request import FileRequest
from ..tables.roles import TRIP_ENDS, TRIPS, UNUSED
from ..tables.table import Table, node_name
from ..unpacking.formats import Format
from .locating import Located
from .places import Places

log = logs.logger(__name__)


@dataclass(frozen=True)
class Trips:
    """Trips as arrays, since a city has millions."""

    names: list[str]
    pairs: np.ndarray  # [trip, 2]: the numbers of source and sink among the names
    fixed: np.ndarray
    share: np.ndarray
    place: Callable[[int], str]  # of a trip
    columns: str = ""  # the titles over its names

    def place_of_name(self, number: int) -> str:
        return self.place(int((self.pairs == number).any(axis=1).argmax()))

    def only(self, trips: np.ndarray) -> tuple["Trips", list[int]]:
        """Return these trips with only the names that they use, and the former number of each such name."""
        pairs, old = by_appearance(self.pairs[trips], range(len(self.names)))
        names = [self.names[number] for number in old]
        place = self.place
        chosen = Trips(
            names, pairs, self.fixed[trips], self.share[trips], lambda trip: place(int(trips[trip])), self.columns
        )
        return chosen, old


def terminal_name(terminal: Terminal) -> str:
    return node_name(terminal) if isinstance(terminal, str) else "{},{}".format(*terminal)


def trips_from_source(names: list[str], origin: Origin) -> Trips:
    """Return an equal trip from the first name to each of the others. Together they carry `flow`."""
    sinks = np.arange(1, len(names), dtype=np.int32)
    pairs, share = np.stack([0 * sinks, sinks], axis=1), np.ones(len(sinks)) / len(sinks)
    return Trips(names, pairs, 0 * share, share, lambda _: origin.describe(("demands", "source")))


def listed_trips(settings: DemandSettings, origin: Origin) -> Trips:
    number: dict[str, int] = {}
    pairs, amounts = [], []
    for pair in settings.pairs or ():
        pairs.append([number.setdefault(terminal_name(end), len(number)) for end in (pair.source, pair.sink)])
        is_fixed = pair.flow is not None and settings.total is None
        amounts.append((pair.flow or 0.0, 0.0) if is_fixed else (0.0, pair.flow or 1.0))
    fixed, share = np.array(amounts).T
    return Trips(
        list(number), np.array(pairs, np.int32), fixed, share, lambda trip: origin.describe(("demands", "pairs", trip))
    )


def trips_from_file(settings: DemandSettings) -> Trips:
    """Read a file of trips. Rows with the same origin and destination add up, and empty ones are left out."""
    table, matrix = _read(FileRequest.of(settings, "file", TRIPS))
    log.info(table.note())
    volumes = _volumes(table, settings)
    rows = np.flatnonzero(volumes > 0).astype(np.int32)
    place = table.place
    if matrix:
        pairs, names = by_appearance(matrix[0][rows], matrix[1])
    else:
        pairs, names = table.pairs(TRIP_ENDS, None if len(rows) == len(table) else rows)
    columns = " ".join(table.titles.get(role, "") for role in TRIP_ENDS)
    return _added_up(
        Trips(names, pairs, np.zeros(len(rows)), volumes[rows], lambda trip: place(int(rows[trip])), columns)
    )


def _read(request: FileRequest) -> tuple[Table, tuple[np.ndarray, list[str]] | None]:
    """Read the table and, if it is a matrix, also the pair of each cell and their names."""
    if (source := open_for(request)).format == Format.TNTP:
        return TntpFile(source, request).trips(), None
    header = find_matrix(text := Delimited(source, request))
    return read_matrix(text, header) if header else (text.table(), None)


def _volumes(table: Table, settings: DemandSettings) -> np.ndarray:
    if "volume" in table:
        volumes = table.numbers("volume", optional=True)
        if blank := np.count_nonzero(np.isnan(volumes)):
            log.info(f"took {blank:,} blank volume(s) for no trip")
        return volumes
    if len(table.header) > 2 and settings.columns.get("volume") != UNUSED:
        raise InputError(
            f"{table.name}: which of {', '.join(table.header)} is the volume? Name it in the study: "
            f"columns: {{volume: NAME}}, or count each row as one trip: columns: {{volume: {UNUSED}}}"
        )
    log.info("there are no volumes, so each row counts as one trip")
    return np.ones(len(table))


def _added_up(trips: Trips) -> Trips:
    keys = trips.pairs[:, 0].astype(np.int64) * len(trips.names) + trips.pairs[:, 1]
    if np.diff(np.sort(keys)).all():
        return trips
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    log.info(f"added {len(keys) - len(first):,} trips to earlier ones with the same origin and destination")
    return replace(trips, share=np.bincount(group, trips.share)[group]).only(np.sort(first))[0]


def trips_between_all(places: Places, located: Located, weights: np.ndarray) -> Trips:
    """Return a trip between every two groups of rows. Their mean is 1, so `flow` is the mean flow of a demand."""
    table, network, merged, exponent = places.table, located.network, located.merged, places.settings.distance_exponent
    if len(merged) < 2:
        cause = f"have any {places.settings.gravity}" if np.count_nonzero(weights) < 2 else "are left after merging"
        raise InputError(f"{table.name}: fewer than two places {cause}")
    first, second = (side.astype(np.int32) for side in np.triu_indices(len(merged), 1))
    mass = np.array([weights[rows].sum() if places.settings.gravity else 1.0 for rows in merged])
    share = mass[first] * mass[second]
    if exponent:
        in_degrees = network.degrees is not None and not network.shape
        spots = (network.positions(np.array(located.nodes[rows[0]])) for rows in merged)
        where = np.array([(unwrapped(spot) if in_degrees else spot).mean(axis=0) for spot in spots])
        apart = distance(where[first], where[second], in_degrees)
        if not (apart > 0).all():
            raise InputError(f"{table.name}: demands.distance_exponent needs a distinct position for every place")
        share = share / (apart / apart.min()) ** exponent
    share /= share[share > 0].mean()
    names = [places.joint_name(rows) for rows in merged]
    pairs = np.stack([first, second], axis=1)
    return Trips(names, pairs, np.zeros(len(pairs)), share, lambda trip: table.place(merged[second[trip]][0]))
