"""Runs members on NVIDIA GPUs. All use of cuda-bindings is here."""

MOST_LANES = 2048  # members that one rank has on its GPU at a time
