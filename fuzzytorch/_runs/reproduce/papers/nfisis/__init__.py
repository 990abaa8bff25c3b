"""The NFISiS thesis."""

from fuzzytorch._runs.reproduce.papers.nfisis._tables import PAPER

__all__ = ["PAPER"]
