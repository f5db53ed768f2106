"""Tells a file's format from its content."""

import importlib
import io
import re
from collections.abc import Sequence
from enum import StrEnum
from typing import Any

from ...errors import InputError
from ...geo.environment import without_gis_variables
from ...study.text import encoding_of, plain_text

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
    # These are not read, and must not pass for tables.
    BINARY = "in a binary format that is not read"
    XML = "XML of a kind that is not read"
    SECTIONS = "a model for EPANET or SWMM, whose pipes must first be saved as a table"
    OTHER_GRAPH = "in the text format of another graph program"


VECTOR_FORMATS = (Format.GEOJSON, Format.SHAPEFILE, Format.GEOPACKAGE, Format.KML)
MAGIC = {
    b"\x00\x00\x27\x0a": Format.SHAPEFILE,
    b"SQLite format 3\x00": Format.GEOPACKAGE,
    **dict.fromkeys((*TIFF, b"\x89PNG", b"\xff\xd8\xff"), Format.IMAGE),
}
XML_PROLOG = r"\A(?:\s|<\?(?s:.*?)\?>|<!--(?s:.*?)-->|<!DOCTYPE[^\[>]*(?:\[(?s:.*?)\])?\s*>)*+"
MARKS = {
    Format.TNTP: r'^[ \t"]*<\s*(NUMBER\s+OF|END\s+OF|FIRST\s+THRU|TOTAL\s+OD)\s|^[^\w\n]*origin[ \t:]+\d+[\s;]+\d+\s*:',
    Format.KML: XML_PROLOG + r"<(\w+:)?kml\b",
    Format.GRAPHML: XML_PROLOG + r"<(\w+:)?graphml\b",
    Format.XML: r"\A\s*<([?!]|[\w:]+(\s+[\w:]+=|/?>\s*(<|\Z)))",
    Format.ASCII_GRID: r"\A\s*n(cols|rows)[ \t]+\S+\s+n(cols|rows)[ \t]",
    Format.GEOJSON: r'\A\s*\x1e?(\{\s*"|\[\s*[{\[])',
    Format.STP: r"^[ \t]*(SECTION[ \t]+Graph\s*$|33D32945 STP)|\A(c\b.*\n|[ \t]*\n)*p[ \t]+[a-z]+([ \t]+\d+){2}\s*$",
    Format.GML: r'\A(?:\s*(?:#.*\n|\w+\s+(?:"[^"]*"|[\d.]+)\s))*\s*graph\s*\[',
    Format.SECTIONS: r"^[ \t]*\[(TITLE|JUNCTIONS|PIPES|CONDUITS)\]",
    Format.OTHER_GRAPH: r"^\*vertices\s+\d|\A%%MatrixMarket|^(strict )?(di)?graph\b[^\n\[,;]*\{|\A\S+ \S+ \{.*\}$",
}


def one_of(formats: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(formats[:-1]), formats[-1]]))


@without_gis_variables()
def reading_library(module: str, name: str) -> Any:
    """Import the library that reads a file. An installation on a cluster's own stack may have left it out."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(f"{name}: needs {module}; add it with `pip install {module}`") from None


def format_of(content: bytes, name: str) -> Format:
    """Detect the format from the content. Only TNTP without metadata goes by its ending."""
    if known := next((kind for magic, kind in MAGIC.items() if content.startswith(magic)), None):
        return known
    start = content[:DETECTION_BYTES]
    text = start.decode(encoding_of(start), "replace")
    is_binary = len(re.findall(r"[\0-\x08\x0e-\x19]", text)) > max(2, len(text) / 50)
    if (is_binary or re.match(r"P[1-7f]\s|/\* XPM|#define|GIF8|RIFF", text)) and _pillow_opens(content):
        return Format.IMAGE
    if is_binary:
        return Format.BINARY
    text = plain_text(text)
    if marked := next((kind for kind, mark in MARKS.items() if re.search(mark, text, re.M | re.I)), None):
        return marked
    has_csv_header = re.match(r'\s*"?[A-Za-z][\w ]*"?,', text)
    return Format.TNTP if re.search(r"\.tntp(\.gz)?$", name, re.I) and not has_csv_header else Format.TEXT


def _pillow_opens(content: bytes) -> bool:
    from PIL import Image

    try:
        return Image.open(io.BytesIO(content)).format != "EPS"  # which Pillow would hand to Ghostscript
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        return True
    except (OSError, ValueError, SyntaxError):
        return False
