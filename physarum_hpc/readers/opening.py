"""Opens a study's files, and hands each to the reader of its format."""

from .. import logs
from ..errors import InputError
from ..study.settings import NetworkSettings
from .graphs.attributed import read_gml
from .graphs.graphml import read_graphml
from .graphs.lines import read_lines
from .graphs.links import Links
from .graphs.node_link import is_node_link, read_node_link
from .graphs.stops import Stops
from .graphs.stp import StpFile
from .graphs.tntp import read_tntp_links
from .tables.delimited import Delimited
from .tables.matrix import find_matrix
from .tables.request import FileRequest
from .tables.roles import LINKS, NODES, PLACES, TRIPS
from .tables.table import Table
from .unpacking.formats import VECTOR_FORMATS, Format, one_of
from .unpacking.sources import FileQuery, Source, open_source
from .vectors.features import Kind
from .vectors.geojson import features_of, parse_json
from .vectors.opening import may_hold, read_features

log = logs.logger(__name__)

# Beside tables.
FORMATS = {
    "a network": (Format.TNTP, Format.GRAPHML, Format.GML, Format.STP, *VECTOR_FORMATS),
    "nodes": (Format.TNTP, *VECTOR_FORMATS),
    "trips": (Format.TNTP,),
    "places": (Format.TNTP, Format.STP, *VECTOR_FORMATS),
    "lines": VECTOR_FORMATS,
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
        return text.has_header() or (what == TRIPS.what and find_matrix(text) is not None)

    source = open_source(request.path, FileQuery(request.schema.usual_name, suits))
    if source.format not in (Format.TEXT, *FORMATS[what]):
        accepted = one_of(["a table", *FORMATS[what]])
        hint = "; a picture goes under network.mask" if source.format == Format.IMAGE else ""
        raise InputError(f"{source.name}: is {source.format}, but {what} must come as {accepted}{hint}")
    return source


def read_table(request: FileRequest, is_tntp: bool = False) -> Table:
    source = open_for(request)
    if source.format in VECTOR_FORMATS:
        return read_features(source, request.files, Kind.POINTS, request.schema.usual_name).points(request.schema)
    if source.format == Format.STP:
        return StpFile(source, request.files.encoding).terminals()
    return Delimited(source, request).table(is_tntp)


def read_links(settings: NetworkSettings, stops: Stops) -> Links:
    request = FileRequest.of(settings, "file", LINKS)
    source = open_for(request)
    if source.format == Format.GRAPHML:
        links = read_graphml(source, settings)
    elif source.format == Format.GML:
        links = read_gml(source, settings)
    elif source.format == Format.STP:
        links = StpFile(source, settings.encoding).links(settings)
    elif source.format == Format.GEOJSON:
        document = parse_json(source, settings.encoding)
        if is_node_link(document):
            links = read_node_link(source, document, settings)
        else:
            links = read_lines(features_of(document, source, settings), settings, stops)
    elif source.format in VECTOR_FORMATS:
        links = read_lines(read_features(source, settings, Kind.LINES, LINKS.usual_name), settings, stops)
    else:
        links = read_tntp_links(source, request) if source.format == Format.TNTP else _edge_list(source, request)
        log.info(links.table.note())
    if settings.nodes:
        nodes = read_table(FileRequest.of(settings, "nodes", NODES), is_tntp=source.format == Format.TNTP)
        links.add_node_table(nodes, settings)
    return links


def _edge_list(source: Source, request: FileRequest) -> Links:
    text = Delimited(source, request)
    if find_matrix(text, only_square=True):
        raise InputError(f"{source.name}: is an adjacency matrix, which is not read; list its links as from,to,length")
    return Links.of_table(text.table())
