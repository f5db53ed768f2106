"""One function for each figure. The docstring of such a function is its caption in the report."""
