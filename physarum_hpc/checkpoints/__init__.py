"""Work saved on disk, and the lock that gives it to one job. docs/reference/formats.md describes the files."""
