"""The ``fuzzytorch`` command."""

from fuzzytorch.cli._main import main

__all__ = ["main"]
