"""Plain scripts that the benchmarks measure the program against. Changing what they compute changes every ratio."""
