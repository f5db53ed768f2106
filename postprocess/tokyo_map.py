"""The supplement's map: one member's network, with its places named."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "network", options.output, member=options.member)
