"""Runs a study on all ranks: the checks before it, the schedule of members, and the time loop."""
