"""The `physarum-hpc` command."""
