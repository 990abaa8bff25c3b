"""Lightning callbacks: the learning that needs no gradients, run around the training loop."""

from fuzzytorch.callbacks._keep_best import KeepBest
from fuzzytorch.callbacks._least_squares import LeastSquaresConsequents
from fuzzytorch.callbacks._organising import SelfOrganisation
from fuzzytorch.callbacks._placement import RulePlacement

__all__ = ["KeepBest", "LeastSquaresConsequents", "RulePlacement", "SelfOrganisation"]
