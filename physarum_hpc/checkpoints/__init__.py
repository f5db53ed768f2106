"""Work saved on disk, and one job's claim on it. docs/format.md describes the files."""
