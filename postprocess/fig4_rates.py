"""The paper's Fig. 4: convergence rates and their spread."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "rates", options.output, member=options.member)
