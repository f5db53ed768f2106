"""The records of a checkpoint, and the files that hold them."""
