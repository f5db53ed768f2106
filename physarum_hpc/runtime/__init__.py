"""What studies and designs both need while they run: memory and disk checks, signals, and progress."""
