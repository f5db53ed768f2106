"""The paper's Fig. 3: the distributions of robustness, efficiency and cost, with means and letters."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "distributions", options.output, member=options.member)
