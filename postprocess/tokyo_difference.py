"""The supplement's gain in robustness over flow and noise, with the zero contour."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "difference", options.output, member=options.member)
