"""Hands a file of features to the reader of its format."""

from ...study.data_files import DataFiles
from ..unpacking.formats import VECTOR_FORMATS, Format
from ..unpacking.sources import Source
from .features import Features, Kind
from .geojson import geojson_layer, parse_json
from .geopackage import geopackage_layer
from .kml import kml_layer
from .shapefile import kind_of_shapefile, shapefile_layer


def read_features(source: Source, files: DataFiles, kind: Kind, usual_name: str) -> Features:
    """Read a file. Among the layers of a GeoPackage, `kind` and the pattern `usual_name` choose one."""
    if source.format == Format.GEOJSON:
        layer = geojson_layer(parse_json(source, files.encoding), source.name)
    elif source.format == Format.KML:
        layer = kml_layer(source, files)
    elif source.format == Format.SHAPEFILE:
        layer = shapefile_layer(source, files.encoding)
    else:
        layer = geopackage_layer(source, kind, usual_name)
    return Features(source, files, layer)


def may_hold(source: Source, kind: Kind) -> bool:
    """Whether a file in an archive could be the one with these features. A Shapefile says in its header."""
    return kind_of_shapefile(source) == kind if source.format == Format.SHAPEFILE else source.format in VECTOR_FORMATS
