"""Optimisers."""

from fuzzytorch.optim._adabound import AdaBound
from fuzzytorch.optim._early_stopping import train_keeping_best as train_keeping_best
from fuzzytorch.optim._plain_descent import PlainDescent as PlainDescent
from fuzzytorch.optim._rls import RecursiveLeastSquares as RecursiveLeastSquares
from fuzzytorch.optim._swarm import (
    ParticleSwarm as ParticleSwarm,
    check_method as check_method,
    minimise_with as minimise_with,
)

__all__ = ["AdaBound"]
