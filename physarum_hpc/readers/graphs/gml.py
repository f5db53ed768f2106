"""GML, through NetworkX."""

import re

from ...errors import InputError
from ...study.settings import NetworkSettings
from ..tables.table import node_name
from ..unpacking.sources import Source
from .attributed import links_of_networkx
from .links import Links

# NetworkX knows neither igraph's NaN nor its Inf, and would read its 5e-05 as the number 5 and a key e.
ODD_NUMBER = re.compile(r'("[^"]*")|(?<=[ \t])(?:[-+]?\d+[eE][-+]?\d+|[-+]?Inf|NaN|NA)\b')


def read_gml(source: Source, settings: NetworkSettings) -> Links:
    """As in NetworkX, nodes are named by their labels if each has a different one."""
    import networkx

    text = ODD_NUMBER.sub(lambda found: found[1] or f'"{found[0]}"', source.text(settings.encoding))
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
