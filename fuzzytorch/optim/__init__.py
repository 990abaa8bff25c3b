"""Optimisers."""

from fuzzytorch.optim._adabound import AdaBound

__all__ = ["AdaBound"]
