"""Checks of a study that need its network and demands, or the kernel."""
