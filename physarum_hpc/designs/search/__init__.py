"""The search for a design: where it starts, how much work it gets, and its rounds."""
