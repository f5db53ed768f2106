"""Filter a result again and measure every member. Under mpirun the members are shared out."""

import argparse

import physarum_hpc as physarum

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("result")
parser.add_argument("--method", help="another filter than the run's, such as living")
parser.add_argument("--offset", type=float, help="of the disparity filter")
parser.add_argument("--significance", type=float, help="of the disparity filter")
parser.add_argument("--threshold", type=float, help="keep the edges above this conductivity instead")
parser.add_argument("--fraction", type=float, help="of the spanning filter, for road graphs")
parser.add_argument("--csv", help="write each member's measures")
options = vars(parser.parse_args())
path, csv = options.pop("result"), options.pop("csv")

with physarum.script(), physarum.load(path) as result:
    measures = physarum.measure(result, **options)
    measures.show()
    if csv:
        measures.to_csv(csv)
