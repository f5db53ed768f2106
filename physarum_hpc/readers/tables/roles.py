"""The roles that columns and attributes play, and the names that they go by in every format."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from ...study.variation import EDGE_NUMBERS
from .units import SPELLINGS

# The names of each role, best first.
Roles = Mapping[str, Sequence[str]]

UNUSED = "none"  # under `columns`, for a role that no column is to play
LENGTH_WORDS = ("length", "distance", "dist", "len")
LENGTHS = (
    *("length", "distance", "length_m", "dist", "len"),
    *(f"{word}{joint}{unit}" for word in LENGTH_WORDS for joint in ("_", "_in_") for unit in SPELLINGS),
    *("link_length", "edge_length", "km", "kilometres", "kilometers", "metres", "meters", "miles"),
)
STAND_INS = ("travel_time", "cost")  # for a length, where there is none
END_ROLES: Roles = {
    "from": ("from_node_id", "from", "from_node", "from_id", "source", "u", "init_node", "tail", "start", "node1", "a"),
    "to": ("to_node_id", "to", "to_node", "to_id", "target", "v", "term_node", "head", "end", "node2", "b"),
}
POSITION_ROLES: Roles = {
    "longitude": (
        *("longitude", "lon", "lng", "long", "stop_lon"),
        *(f"{name} {side}" for name in ("longitude", "lon", "long") for side in ("e", "w", "east", "west")),
    ),
    "latitude": (
        *("latitude", "lat", "stop_lat"),
        *(f"{name} {side}" for name in ("latitude", "lat") for side in ("n", "s", "north", "south")),
    ),
    "x": ("x", "x_coord", "easting"),
    "y": ("y", "y_coord", "northing"),
}
# Columns that hold a whole position. The first two also say which number comes first.
POINT_ROLES: Roles = {
    "latitude_longitude": ("lat_lon", "lat_lng", "lat_long", "latitude_longitude"),
    "longitude_latitude": ("lon_lat", "lng_lat", "long_lat", "longitude_latitude"),
    "coordinates": ("coordinates", "coordinate", "coords", "geo_point_2d", "wkt", "geometry", "location", "position"),
}
# Columns with the hemisphere of a latitude or a longitude.
SIDE_ROLES: Roles = {
    "north_south": ("ns", "lat_dir", "lat_hemisphere"),
    "east_west": ("ew", "lon_dir", "lon_hemisphere"),
}
ORIGINS = ("origin", "o_zone_id", "orig_taz", "o_node_id", "from", "source", "orig", "o", "from_node_id")
DESTINATIONS = ("destination", "d_zone_id", "dest_taz", "d_node_id", "to", "sink", "target", "dest", "d", "to_node_id")
# They change the model, so only a column that the study names plays one.
MODEL_ROLES: Roles = dict.fromkeys((*EDGE_NUMBERS, "layer"), ())
NUMERIC = ("length", "capacity", "volume", "gravity", "conductivity", *EDGE_NUMBERS, *POSITION_ROLES)


@lru_cache(10_000)
def plain_name(name: str) -> str:
    """Return a name without case, spacing and a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name, flags=re.DOTALL).casefold())


def looks_like_length(name: str) -> bool:
    """Whether an unknown name may be that of a length, such as `weight`, `road_length` or `Shape_Leng`."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold())
    has_length = not {*LENGTH_WORDS, "leng", "km", "miles"}.isdisjoint(words)
    return words == ["weight"] or (has_length and {"id", "h", "hr", "per", "speed"}.isdisjoint(words))


@dataclass(frozen=True)
class Schema:
    """What one kind of file holds."""

    what: str
    roles: Roles
    needed: tuple[str, ...]
    order: tuple[str, ...]  # of its columns, where there is no header
    usual_name: str  # a pattern, for a file in an archive or a sheet
    stated: Mapping[str, str] = field(default_factory=dict)  # by the study's `columns`

    def stating(self, columns: Mapping[str, str]) -> "Schema":
        return replace(self, stated={role: name for role, name in columns.items() if role in self.roles})

    @cached_property
    def _plain_names(self) -> dict[str, list[str]]:
        return {role: [plain_name(name) for name in names] for role, names in self.roles.items()}

    def candidates(self, header: Sequence[str]) -> dict[str, list[int]]:
        """Return the columns that could play each role, best first."""
        columns: dict[str, list[int]] = {}
        for column, name in enumerate(header):
            columns.setdefault(plain_name(name[:200]), []).append(column)
        found = {}
        for role, names in self._plain_names.items():
            if role in self.stated:
                found[role] = _stated_columns(self.stated[role], header, columns)
            else:
                found[role] = [column for name in names for column in columns.get(name, ())]
        taken = {of_role[0] for role, of_role in found.items() if of_role and role in self.stated and role in NUMERIC}
        for role in found.keys() - self.stated.keys():
            found[role] = [column for column in found[role] if role not in NUMERIC or column not in taken]
        return {role: of_role for role, of_role in found.items() if of_role}

    def absent(self, found: Mapping[str, object]) -> list[str]:
        """Return the names that the study gives and the file lacks."""
        return [name for role, name in self.stated.items() if role not in found and name != UNUSED]


def _stated_columns(name: str, header: Sequence[str], by_plain_name: Mapping[str, list[int]]) -> list[int]:
    """Return the columns of a name. An exact match wins, so that `length (mi)` is not taken for `length (km)`."""
    alike = by_plain_name.get(plain_name(name), [])
    same = [column for column in alike if header[column].casefold() == name.casefold()]
    return [column for column in same if header[column] == name] or same or alike


LINKS = Schema(
    "a network",
    {**END_ROLES, "length": (*LENGTHS, *STAND_INS), **MODEL_ROLES},
    needed=("from", "to"),
    order=("from", "to", "length"),
    usual_name="links?|edges?|.*_net",
)
ROUTES = Schema(
    "lines",
    {**END_ROLES, "shape": ("wkt",)},
    needed=("from", "to"),
    order=("from", "to"),
    usual_name="lines|links?|edges?",
)
NODES = Schema(
    "nodes",
    {
        "id": ("node_id", "id", "node", "osmid", "stop_id", "name"),
        "name": ("name", "label", "stop_name"),
        "zone": ("zone_id",),
        **POSITION_ROLES,
        **POINT_ROLES,
        **SIDE_ROLES,
    },
    needed=("id",),
    order=("id", "x", "y"),
    usual_name="nodes?|stops|.*_node",
)
TRIPS = Schema(
    "trips",
    {
        "origin": ORIGINS,
        "destination": DESTINATIONS,
        "volume": ("volume", "demand", "flow", "trips", "total", "count", "weight", "value"),
    },
    needed=("origin", "destination"),
    order=("origin", "destination", "volume"),
    usual_name="demands?|trips|od|.*_trips",
)
PLACES = Schema(
    "places",
    {
        "name": ("name", "city", "place", "town", "station", "zone", "label", "id", "stop_name"),
        "node": ("node", "node_id"),
        **POSITION_ROLES,
        **POINT_ROLES,
        **SIDE_ROLES,
        "stop": ("stop_id",),
        "parent": ("parent_station",),
        "kind": ("location_type",),
    },
    needed=(),
    order=("name", "x", "y"),
    usual_name="places|towns|cities|stops",
)
CONDUCTIVITIES = Schema(
    "conductivities",
    {**END_ROLES, "conductivity": ("conductivity", "d", "mu", "value"), "length": ("length",), "shape": ("wkt",)},
    needed=("from", "to", "conductivity"),
    order=("from", "to", "conductivity"),
    usual_name="conductivit(y|ies)",
)
