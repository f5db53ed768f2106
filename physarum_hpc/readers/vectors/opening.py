"""Hands a file of features to the reader of its format."""

from ...study.settings import DataFiles
from ..unpacking.formats import VECTOR_FORMATS, Format
from ..unpacking.sources import Source
from . import layers
from .features import Features, Kind
from .geojson import features_of, parse_json
from .vetting import SHAPEFILE_KINDS


def read_features(source: Source, files: DataFiles, kind: Kind, usual_name: str) -> Features:
    """Read a file. Among the layers of a GeoPackage, `kind` and the pattern `usual_name` choose one."""
    if source.format == Format.GEOJSON:
        return features_of(parse_json(source, files.encoding), source, files)
    return layers.read_layers(source, files, kind, usual_name)


def may_hold(source: Source, kind: Kind) -> bool:
    """Whether a file in an archive could be the one with these features. A Shapefile says in its header."""
    if source.format == Format.SHAPEFILE:
        return SHAPEFILE_KINDS.get(int.from_bytes(source.content[32:36], "little") % 10) == kind
    return source.format in VECTOR_FORMATS
