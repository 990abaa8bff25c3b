"""Rules in the user's names and units: as words, tables and plots."""

from fuzzytorch.explain._rules import Rules

__all__ = ["Rules"]
