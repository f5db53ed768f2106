"""The commonest class over two swept keys."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "phase", options.output, member=options.member)
