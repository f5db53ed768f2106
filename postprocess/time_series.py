"""The supplement's time series: cost and robustness of three members."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "series", options.output, member=options.member)
