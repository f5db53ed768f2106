"""GML, through NetworkX."""

import re

from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.table import node_name
from ..unpacking.sources import Source
from .attributed import links_of_networkx
from .links import Links

# A key and a bare value. NetworkX refuses igraph's NaN, and would read its 5e-05 as the number 5 and a key e.
BARE_VALUE = re.compile(r'"[^"]*"|(\b[A-Za-z]\w*[ \t]+)(?![-+]?[\d.]+[\s\]])([^\s"\[\]]+)')


def read_gml(source: Source, settings: NetworkSettings) -> Links:
    """As in NetworkX, nodes are named by their labels if each has a different one."""
    import networkx

    text = BARE_VALUE.sub(
        lambda found: f'{found[1]}"{found[2]}"' if found[1] else found[0], source.text(settings.encoding)
    )
    text = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", text, count=1)  # many files have parallel edges unannounced
    try:
        graph = networkx.parse_gml(text, label=None)
    except (networkx.NetworkXError, AttributeError, LookupError, RecursionError, TypeError, ValueError) as error:
        line = "".join(f":{number}" for number in re.findall(r"at \((\d+), \d+\)$", str(error)))
        raise InputError(f"{source.name}{line}: is not valid GML: {str(error)[:200]}") from None
    for _, attributes in graph.nodes(data=True):
        if isinstance(drawing := attributes.pop("graphics", None), dict) and "x" not in attributes:
            attributes |= {axis: drawing[axis] for axis in "xyz" if axis in drawing}
    labels = {node_name(str(label)) for _, label in graph.nodes(data="label", default="")} - {""}
    if len(labels) == len(graph) and not settings.nodes:
        settings = settings.model_copy(update={"columns": {"id": "label", **settings.columns}})
    return links_of_networkx(graph, source.name, f"{source.label}: {source.described('GML')}", settings)
