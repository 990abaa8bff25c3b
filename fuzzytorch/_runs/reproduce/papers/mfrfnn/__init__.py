"""The MFRFNN paper."""

from fuzzytorch._runs.reproduce.papers.mfrfnn._tables import PAPER

__all__ = ["PAPER"]
