"""The paper's Fig. 2: a typical network of each class."""

from figure_options import parse

import physarum_hpc as physarum

options = parse(__doc__)
with physarum.script(), physarum.load(options.result) as result:
    physarum.plot(result, "gallery", options.output, member=options.member)
