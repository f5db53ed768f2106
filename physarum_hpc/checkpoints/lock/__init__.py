"""The lock that lets only one job write to an output, across nodes."""
