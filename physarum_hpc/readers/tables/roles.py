"""The roles that columns and attributes play, and the names that they go by in every format."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from ...study.variation import EDGE_NUMBERS
from .units import SPELLINGS

UNUSED = "none"  # under `columns`, for a role that no column is to play
Group = tuple[str, ...]  # roles that are found together
ENDS, TRIP_ENDS, GLOBE, PLANE = ("from", "to"), ("origin", "destination"), ("longitude", "latitude"), ("x", "y")


@lru_cache(10_000)
def plain_name(name: str) -> str:
    """Return a name without case, spacing and a unit in brackets."""
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*", "", name[:200], flags=re.DOTALL).casefold())


class Schemes:
    """The names of a group of roles. Each scheme names all of them, as `u/v` does. Earlier ranks are preferred."""

    def __init__(self, *ranks: Iterable[str]) -> None:
        self.ranks = [list(rank) for rank in ranks]

    @cached_property
    def order(self) -> dict[tuple[str, ...], tuple[int, int]]:
        """The rank of each scheme and its place there, by its plain names."""
        places = ((scheme, (rank, at)) for rank, schemes in enumerate(self.ranks) for at, scheme in enumerate(schemes))
        return {tuple(map(plain_name, scheme.split("/"))): place for scheme, place in reversed(list(places))}

    @cached_property
    def names(self) -> list[set[str]]:
        """The plain names of each role."""
        return list(map(set, zip(*self.order, strict=True)))


def single_roles(**names: str) -> dict[Group, Schemes]:
    """Return roles that are found alone, each by its names in order of preference."""
    return {(role,): Schemes(*([name] for name in of_role.split())) for role, of_role in names.items()}


def _with_nouns(pairs: str, nouns: str) -> list[str]:
    """Return pairs such as `from/to` with each noun before and after them. The noun `-` stands for none."""
    both = itertools.product((pair.split("/") for pair in pairs.split()), nouns.split())
    return [form for (a, b), noun in both for form in (f"{a}_{noun}/{b}_{noun}", f"{noun}_{a}/{noun}_{b}")]


ID_NOUNS = "node_id zone_id taz - node id zone vertex junction bus stop stop_id station station_id city town place"
NAME_NOUNS = "name node_name stop_name station_name"
PLAIN_ENDS = (
    "from/to origin/destination orig/dest origin/dest source/target source/sink source/destination src/dst u/v o/d "
    "init/term tail/head von/nach"
)
VAGUE_ENDS = "start/end begin/end a/b i/j f/t up/down upstream/downstream us/ds inlet/outlet 1/2 0/1"
VAGUE_ALONE = ["start/end", "a/b", "i/j"]  # which may be years or parameters too
END_SCHEMES = Schemes(
    _with_nouns(PLAIN_ENDS, ID_NOUNS) + _with_nouns(VAGUE_ENDS, ID_NOUNS.replace(" - ", " ")),
    _with_nouns(f"{PLAIN_ENDS} {VAGUE_ENDS}", NAME_NOUNS),
    VAGUE_ALONE,
)
LENGTH_WORDS = ("length", "distance", "dist", "len")
LENGTHS = (
    *LENGTH_WORDS,
    *(f"{word}{joint}{unit}" for word in LENGTH_WORDS for joint in ("_", "_in_") for unit in SPELLINGS),
    *("link_length", "edge_length", "km", "kilometres", "kilometers", "metres", "meters", "miles"),
)
STAND_INS = ("travel_time", "cost")  # for a length, where there is none
LENGTH_HINTS = "leng km miles weight value cost länge laenge strecke entfernung longueur longitud distancia 距離 延長"
SHAPES = "wkt geometry geom the_geom wkb_geometry"
HEIGHTS = "z z_coord elevation elev ele altitude alt height höhe depth"
LEVELS = list(map("_".join, itertools.product(("ground", "surface", "invert", "node"), ("elevation", "elev", "z"))))

POSITIONS: dict[Group, Schemes] = {
    GLOBE: Schemes(
        [
            f"{longitude}_{side}/{latitude}_{other}"
            for side, other in itertools.product(("", "e", "w", "east", "west"), ("", "n", "s", "north", "south"))
            for longitude, latitude in itertools.product(("longitude", "lon", "lng", "long"), ("latitude", "lat"))
        ]
        + ["stop_lon/stop_lat"]
    ),
    PLANE: Schemes(
        [
            f"{x}_{unit}/{y}_{unit}"
            for x, y in (("x", "y"), ("x_coord", "y_coord"), ("easting", "northing"))
            for unit in ("", *SPELLINGS)
        ]
    ),
    ("z",): Schemes(
        *(
            [f"{name}_{unit}" for name in rank for unit in ("", *SPELLINGS)]
            for rank in (*zip(HEIGHTS.split()), (*LEVELS, "ground_level", "invert_level"))
        )
    ),
}
# Columns that hold a whole position, and the hemispheres of a longitude and a latitude.
POINT_COLUMNS = single_roles(
    latitude_longitude="lat_lon lat_lng lat_long latitude_longitude geo_point_2d",
    longitude_latitude="lon_lat lng_lat long_lat longitude_latitude",
    coordinates=f"coordinates coordinate coords {SHAPES} location position",
    north_south="ns lat_dir lat_hemisphere",
    east_west="ew lon_dir lon_hemisphere",
)
# They change the model, so only a column that the study names plays one.
MODEL_ROLES = (*EDGE_NUMBERS, "layer")
NUMERIC = (
    "length",
    "cost",
    "capacity",
    "volume",
    "gravity",
    "conductivity",
    "price",
    *EDGE_NUMBERS,
    *GLOBE,
    *PLANE,
    "z",
)


def looks_like_length(name: str) -> bool:
    """Whether a name may be that of a length, such as `weight`, `road_length` or `Shape_Leng`."""
    words = set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold()))
    return bool(words & {*LENGTH_WORDS, *LENGTH_HINTS.split()}) and not words & {"id", "h", "hr", "per", "speed"}


@dataclass(frozen=True)
class Schema:
    """What one kind of file holds."""

    what: str
    groups: Mapping[Group, Schemes]
    usual_name: str = ""  # a pattern, for a file in an archive, a sheet or a layer
    order: tuple[str, ...] = ()  # of its columns, where there is no header
    needed: tuple[str, ...] = ()
    stated: Mapping[str, str] = field(default_factory=dict)  # by the study's `columns`

    @property
    def roles(self) -> list[str]:
        return [role for group in self.groups for role in group]

    def stating(self, columns: Mapping[str, str]) -> "Schema":
        return replace(self, stated={role: name for role, name in columns.items() if role in self.roles})

    def without(self, *groups: Group) -> "Schema":
        kept = {group: schemes for group, schemes in self.groups.items() if group not in groups}
        return replace(self, groups=kept, needed=()).stating(self.stated)

    def may_matter(self, title: str) -> bool:
        name = plain_name(title)
        is_known = any(name in names for schemes in self.groups.values() for names in schemes.names)
        return is_known or name in map(plain_name, self.stated.values())

    def choices(self, header: Sequence[str]) -> dict[Group, list[tuple[int, ...]]]:
        """Return, for each group, the sets of columns that fit a scheme of the best rank."""
        plain = list(map(plain_name, header))
        stated = {role: _titled(name, header) for role, name in self.stated.items() if name != UNUSED}
        taken = {columns[0] for role, columns in stated.items() if columns and role in NUMERIC}
        found = {}
        for group, schemes in self.groups.items():
            options = [
                [at for at, name in enumerate(plain) if name in names and not (role in NUMERIC and at in taken)][:20]
                for role, names in zip(group, schemes.names or [set()], strict=True)
            ]
            ranked = []
            for columns in itertools.product(*map(stated.get, group, options)):
                place = schemes.order.get(tuple(plain[at] for at in columns))
                # A column that the study names may pair with one of any scheme.
                if (place or stated.keys() & group) and len(set(columns)) == len(group):
                    ranked.append((place or (len(schemes.ranks), 0), header[columns[0]] != group[0], columns))
            if ranked and UNUSED not in map(self.stated.get, group):
                best = min(rank for (rank, _), _, _ in ranked)
                found[group] = [columns for (rank, _), _, columns in sorted(ranked) if rank == best]
        return found

    def first_choices(self, header: Sequence[str]) -> dict[str, int]:
        return {
            role: at for group, sets in self.choices(header).items() for role, at in zip(group, sets[0], strict=True)
        }

    def absent(self, header: Sequence[str]) -> list[str]:
        """Return the names that the study gives and the file lacks."""
        return [name for name in self.stated.values() if name != UNUSED and not _titled(name, header)]


def _titled(name: str, header: Sequence[str]) -> list[int]:
    """Return the columns of a name. The closest match wins, so that `length (mi)` is not taken for `length (km)`."""
    matches = (
        [at for at, title in enumerate(header) if spelt(title) == spelt(name)]
        for spelt in (str, str.casefold, plain_name)
    )
    return next(filter(None, matches), [])


_LINKS = {ENDS: END_SCHEMES, ("length",): Schemes(LENGTHS, STAND_INS)}
_LINKS |= single_roles(shape=SHAPES, unit="length_unit length_units unit units")
_LINKS |= single_roles(cost="", street="street street_name road_name name")
_MODEL = single_roles(**dict.fromkeys(MODEL_ROLES, ""))
LINKS = Schema("a network", _LINKS | _MODEL, "links?|edges?|.*_net", (*ENDS, "length"), ENDS)
_ROUTE = single_roles(shape=SHAPES, via="via", crs="crs")
ROUTES = Schema("lines", {ENDS: END_SCHEMES, **_ROUTE}, "lines|links?|edges?", ENDS, ENDS)
_NODES = single_roles(id="node_id id node osmid stop_id name", name="name label stop_name", zone="zone_id")
NODES = Schema("nodes", _NODES | POSITIONS | POINT_COLUMNS, "nodes?|stops|.*_node", ("id", *PLANE), ("id",))
_TRIPS = {TRIP_ENDS: END_SCHEMES, **single_roles(volume="volume demand flow trips total count weight value")}
TRIPS = Schema("trips", _TRIPS, "demands?|trips|od|.*_trips", (*TRIP_ENDS, "volume"), TRIP_ENDS)
_PLACES = single_roles(name="name city place town station zone label id stop_name", node="node node_id")
_GTFS = single_roles(stop="stop_id", parent="parent_station", kind="location_type")
PLACES = Schema("places", _PLACES | POSITIONS | POINT_COLUMNS | _GTFS, "places|towns|cities|stops", ("name", *PLANE))
_VALUES = {ENDS: END_SCHEMES, **single_roles(conductivity="conductivity d mu value", length="length", shape=SHAPES)}
_NEEDED = (*ENDS, "conductivity")
CONDUCTIVITIES = Schema("conductivities", _VALUES, "conductivit(y|ies)", _NEEDED, _NEEDED)
