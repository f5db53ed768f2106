"""Tells a file's format from its content, and says how to convert those that are not read."""

import importlib
import io
import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from ...errors import InputError
from ...study.text import beginning

DETECTION_BYTES = 2**16
TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # Pillow does not open every kind


class Format(StrEnum):
    TEXT = "text"
    TNTP = "TNTP"
    GRAPHML = "GraphML"
    GML = "GML"
    STP = "a SteinLib or PACE graph"
    GEOJSON = "GeoJSON"
    SHAPEFILE = "a Shapefile"
    GEOPACKAGE = "a GeoPackage"
    KML = "KML"
    ASCII_GRID = "an ESRI ASCII raster"
    IMAGE = "an image"


VECTOR_FORMATS = (Format.GEOJSON, Format.SHAPEFILE, Format.GEOPACKAGE, Format.KML)
MAGIC = {b"\x00\x00\x27\x0a": Format.SHAPEFILE, b"SQLite format 3\x00": Format.GEOPACKAGE}


BY_OGR = "convert it with `ogr2ogr out.gpkg FILE`"
BY_OSMNX = "save its streets with OSMnx's `save_graphml`"
BY_NETWORKX = "load it with NetworkX, and save it with `write_graphml`"
AS_CSV = "load it, and save its table as CSV"
UNPACK = "unpack it, or pack it as .gz or .zip"

# A pattern at the start of the file, the format's name, and what to do.
FOREIGN_BINARY = (
    (rb"fgb\x03", "FlatGeobuf", BY_OGR),
    (rb".{6}OSMHeader", "OpenStreetMap PBF", BY_OSMNX),
    (rb"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook (.xls)", "save it as .xlsx or CSV, without a password"),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file (.ods)", "save it as .xlsx or CSV"),
    (rb"PAR1\x15", "Parquet", AS_CSV),
    (rb"ARROW1\x00", "Feather", AS_CSV),
    (rb"\x93NUMPY", "a NumPy array (.npy or .npz)", AS_CSV),
    (rb"MATLAB \d", "a MATLAB file", AS_CSV),
    (rb"\x89HDF", "HDF5, such as a result or an OMX matrix", AS_CSV),
    (rb"\x80[\x02-\x05]", "a Python pickle", "load it, and save it as CSV or GraphML"),
    (rb"%PDF-", "a PDF", "save its table as CSV, or its picture as PNG"),
    (rb"BZh\d1AY", "a bzip2 archive", UNPACK),
    (rb"\xfd7zXZ", "an xz archive", UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", UNPACK),
    (rb"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (rb"Rar!\x1a", "a RAR archive", UNPACK),
    (rb".{257}ustar[\x00 ]", "a tar archive", UNPACK),
)
FOREIGN_XML = {
    "osm": ("OpenStreetMap XML", BY_OSMNX),
    "gexf": ("GEXF", BY_NETWORKX),
    "ogrvrtdatasource": ("a virtual map that names other files", BY_OGR),
    "vrtdataset": ("a virtual raster that names other files", "convert it with `gdal_translate FILE out.tif`"),
    "gpx": ("GPX", BY_OGR),
    "featurecollection": ("Geography Markup Language", BY_OGR),
    "svg": ("SVG", "export it as PNG"),
    "html": ("a web page", "download the raw file instead"),
    "net": ("a SUMO network", "write its edges and nodes as CSV, with SUMO's xml2csv.py"),
    "network": ("a MATSim network", "write its links and nodes as CSV"),
    "workbook": ("an Excel 2003 XML workbook", "save it as .xlsx or CSV"),
}
AS_EDGE_LIST = "write its edges as CSV under the header from,to,length"
FOREIGN_TEXT = (
    (r"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file itself with `git lfs pull`"),
    (r"\A%%MatrixMarket", "a Matrix Market file", AS_EDGE_LIST),
    (r"^\*vertices\s+\d", "a Pajek network", BY_NETWORKX),
    (r"^\s*(strict\s+)?(di)?graph\b[^\n\[,;]*\s*\{", "a Graphviz graph (.dot)", BY_NETWORKX),
    (r"^NODE_COORD_SECTION", "a TSPLIB instance", "write its nodes as CSV under the header name,x,y"),
    (r"\A(#.*\n)*[^\s,;]+ [^\s,;]+ \{.*\}$", "a NetworkX edge list with attribute dictionaries", BY_NETWORKX),
)
XML_PROLOG = re.compile(r"<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\])?\s*>", re.DOTALL | re.IGNORECASE)
TNTP_MARK = re.compile(
    r'^[\s"]*<\s*(NUMBER\s+OF|END\s+OF|FIRST\s+THRU|TOTAL\s+OD)\s|^\W*origin[ \t:]+\d+[\s;]+\d+\s*:', re.M | re.I
)
STP_MARK = re.compile(
    r"^[ \t]*(SECTION[ \t]+Graph\s*$|33D32945 STP)|\A(c\b.*\n|[ \t]*\n)*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\s*$",
    re.M | re.I,
)
GML_START = re.compile(r'(?:\s*(?:#.*\n|\w+\s+(?:"[^"]*"|[\d.]+)\s))*\s*graph\s*\[')


def one_of(formats: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(formats[:-1]), formats[-1]]))


def reading_library(module: str, name: str) -> Any:
    """Import the library that reads a file. An installation on a cluster's own stack may have left it out."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{name}: needs {module}; add it with `pip install {module}`") from None


def not_read(name: str, what: str, remedy: str) -> InputError:
    return InputError(f"{name}: is {what}, which is not read; {remedy}")


def refuse_foreign_binary(content: bytes, name: str) -> None:
    for pattern, what, remedy in FOREIGN_BINARY:
        if re.match(pattern, content, re.DOTALL):
            raise not_read(name, what, remedy)


def format_of(content: bytes, name: str) -> Format:
    """Detect the format from the content. Only TNTP without metadata, and unknown XML, go by their endings."""
    refuse_foreign_binary(content, name)
    if known := next((kind for magic, kind in MAGIC.items() if content.startswith(magic)), None):
        return known
    text = beginning(content, DETECTION_BYTES)
    if content.startswith(TIFF) or (_may_be_image(content, text) and _pillow_opens(content)):
        return Format.IMAGE
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text)) > max(10, len(text) / 50):
        raise not_read(name, "a binary file of an unknown format", "save it as CSV, GraphML, GeoJSON or PNG")
    if TNTP_MARK.search(text):
        return Format.TNTP
    root = re.match(r"\s*<(?:\w+:)?(\w+)", XML_PROLOG.sub("", text)) if text.lstrip().startswith("<") else None
    if root and root[1].casefold() in FOREIGN_XML:
        raise not_read(name, *FOREIGN_XML[root[1].casefold()])
    if root and root[1] == "kml":
        return Format.KML
    if re.match(r"\s*n(cols|rows)[ \t]+\S+\s+n(cols|rows)[ \t]", text, re.IGNORECASE):
        return Format.ASCII_GRID
    if text.lstrip().startswith(("<?xml", "<!")) or (root and (root[1] == "graphml" or name.endswith("ml"))):
        return Format.GRAPHML
    if re.match(r'\s*\x1e?(\{\s*"|\[\s*[{\[])', text):
        return Format.GEOJSON
    if STP_MARK.search(text):
        return Format.STP
    if GML_START.match(text):
        return Format.GML
    for pattern, what, remedy in FOREIGN_TEXT:
        if re.search(pattern, text[:4000], re.MULTILINE | re.IGNORECASE):
            raise not_read(name, what, remedy)
    has_csv_header = re.match(r'\s*"?[A-Za-z][\w ]*"?,', text)
    return Format.TNTP if re.search(r"\.tntp(\.gz)?$", name, re.I) and not has_csv_header else Format.TEXT


def _may_be_image(content: bytes, text: str) -> bool:
    """Test cheaply for a picture, so that a run on a plain table need not import Pillow."""
    return bool(re.match(rb"P[1-7f]\s|/\* XPM|#define", content) or re.search(r"[\0-\x08\ufffd]", text[:1000]))


def _pillow_opens(content: bytes) -> bool:
    from PIL import Image

    try:
        return Image.open(io.BytesIO(content)).format != "EPS"  # which Pillow would hand to Ghostscript
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        return True
    except (OSError, ValueError, SyntaxError):
        return content.startswith((b"\x89PNG", b"\xff\xd8\xff"))  # a damaged one
