"""Runs members on NVIDIA GPUs. All use of cuda-bindings is here."""

MOST_LANES = 2048  # members that one rank has on its GPU at a time
NODES_IN_BATCH = 2**21  # so many keep a large GPU busy under fronts


def lanes_of_fronts(nodes: int) -> int:
    """Return the members of a full batch under fronts. A rank has up to two batches."""
    return min(-(-NODES_IN_BATCH // nodes), MOST_LANES // 2)
