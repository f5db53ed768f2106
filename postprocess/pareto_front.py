"""Cost against robustness, with the Pareto front."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "pareto", options.output, member=options.member)
