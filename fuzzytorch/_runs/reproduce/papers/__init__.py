"""One module or package for each paper. Each has a ``PAPER``."""
