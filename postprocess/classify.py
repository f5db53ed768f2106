"""Sort a result's members by the structure of their backbones. Under mpirun the members are shared out."""

import argparse

import physarum_hpc as physarum

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("result")
parser.add_argument("--merge", type=float, help="merge junctions that are at most this far apart")
parser.add_argument("--catalogue", help="a YAML file of labels")
parser.add_argument("--csv", help="write each member's class")
parser.add_argument("--shares", help="write each class's share at each point")
options = parser.parse_args()

with physarum.script(), physarum.load(options.result) as result:
    classes = physarum.classify(result, merge=options.merge, catalogue=options.catalogue)
    classes.shares.show()
    if options.csv:
        classes.members.to_csv(options.csv)
    if options.shares:
        classes.shares.to_csv(options.shares)
