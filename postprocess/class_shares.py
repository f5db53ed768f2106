"""The share of each class against noise."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "shares", options.output, member=options.member)
