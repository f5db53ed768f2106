"""Opens a study's files, and hands each to the reader of its format."""

import numpy as np

from .. import logs
from ..errors import InputError
from ..study.settings import NetworkSettings
from .graphs.gml import read_gml
from .graphs.graphml import read_graphml
from .graphs.links import Links
from .graphs.node_link import is_node_link, read_node_link
from .graphs.stp import StpFile
from .graphs.tntp import TntpFile
from .lines.junctions import Stops
from .lines.network import drawn_links, links_of_features
from .tables.delimited import Delimited
from .tables.matrix import find_matrix
from .tables.request import FileRequest
from .tables.roles import LINKS, NODES, PLACES, TRIPS
from .tables.table import Table
from .unpacking.formats import VECTOR_FORMATS, Format, one_of
from .unpacking.sources import FileQuery, Source, open_source
from .vectors.features import Features, Kind
from .vectors.geojson import geojson_layer, parse_json
from .vectors.opening import may_hold, read_features

log = logs.logger(__name__)

# Beside tables.
FORMATS = {
    "a network": (Format.TNTP, Format.GRAPHML, Format.GML, Format.STP, *VECTOR_FORMATS),
    "nodes": (Format.TNTP, *VECTOR_FORMATS),
    "trips": (Format.TNTP,),
    "places": (Format.TNTP, Format.STP, *VECTOR_FORMATS),
    "lines": (Format.GRAPHML, *VECTOR_FORMATS),
    "conductivities": (Format.GRAPHML, Format.GEOJSON),
}


def open_for(request: FileRequest) -> Source:
    what = request.schema.what

    def suits(source: Source) -> bool:
        if source.format in VECTOR_FORMATS and source.format in FORMATS[what]:
            return may_hold(source, Kind.POINTS if what in (NODES.what, PLACES.what) else Kind.LINES)
        if source.format != Format.TEXT:
            return source.format in FORMATS[what]
        text = Delimited(source, request)
        return text.header is not None or (what == TRIPS.what and find_matrix(text) is not None)

    source = open_source(request.path, FileQuery(request.schema.usual_name, suits))
    if source.format not in (Format.TEXT, *FORMATS[what]):
        accepted = one_of(["a table", *FORMATS[what]])
        hint = "; a picture goes under network.mask" if source.format == Format.IMAGE else ""
        raise InputError(f"{source.name}: is {source.format}, but {what} must come as {accepted}{hint}")
    return source


def read_table(request: FileRequest, is_tntp: bool = False) -> Table:
    source = open_for(request)
    if source.format in VECTOR_FORMATS:
        features = read_features(source, request.files, Kind.POINTS, request.schema.usual_name)
        table = features.points(request.schema)
        features.refuse_others(features.of_kind(Kind.POLYGONS)[1], "polygon(s) among the points")
        return table
    if source.format == Format.STP:
        return StpFile(source, request.files.encoding).terminals()
    return Delimited(source, request).table(is_tntp)


def read_links(settings: NetworkSettings, stops: Stops | None) -> Links:
    source = open_for(request := FileRequest.of(settings, "file", LINKS))
    links = _links(source, request, settings, stops)
    if settings.nodes:
        nodes = read_table(FileRequest.of(settings, "nodes", NODES), is_tntp=source.format == Format.TNTP)
        links.add_node_table(nodes, settings)
    return links


def _links(source: Source, request: FileRequest, settings: NetworkSettings, stops: Stops | None) -> Links:
    if source.format in (Format.GRAPHML, Format.GML):
        return (read_gml if source.format == Format.GML else read_graphml)(source, settings)
    if source.format == Format.STP:
        return StpFile(source, settings.encoding).links(settings)
    if source.format == Format.TNTP:
        return TntpFile(source, request).links()
    if source.format == Format.GEOJSON:
        if is_node_link(document := parse_json(source, settings.encoding)):
            return read_node_link(source, document, settings)
        return links_of_features(Features(source, settings, geojson_layer(document, source.name)), settings, stops)
    if source.format in VECTOR_FORMATS:
        return links_of_features(read_features(source, settings, Kind.LINES, LINKS.usual_name), settings, stops)
    if find_matrix(text := Delimited(source, request), only_square=True):
        raise InputError(f"{text.name}: is an adjacency matrix, which is not read; list its links as from,to,length")
    table = text.table()
    if "shape" in table and (lines := table.lines(optional="from" in table)).all():
        return drawn_links(table, lines, np.arange(len(table)), settings, stops, {})
    log.info(table.note())
    return Links.of_table(table)
