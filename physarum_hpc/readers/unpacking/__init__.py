"""Gets a file's content out of archives and workbooks, and detects its format."""
