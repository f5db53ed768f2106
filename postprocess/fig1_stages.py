"""The paper's Fig. 1: one member's last state, its mean over the last window, and its backbone."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "stages", options.output, member=options.member)
