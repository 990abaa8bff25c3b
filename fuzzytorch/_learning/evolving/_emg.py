"""eMG: each rule is a Gaussian over all inputs together, with a full covariance matrix."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._learning.evolving._emg_loop import MOST_PRECISION, follow_rules
from fuzzytorch._learning.evolving._linear import LinearSystem
from fuzzytorch._learning.evolving._system import LEAST_FIRING, mean_target
from fuzzytorch.functional import compiled


@cache
def _chi_squared_bound(tail: float, n_inputs: int) -> float:
    from scipy.special import chdtri

    return float(chdtri(n_inputs, tail))


def _distances(deviations: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """Squared Mahalanobis distances."""
    return ((precisions @ deviations[..., None])[..., 0] * deviations).sum(-1)


@dataclass(eq=False, kw_only=True)
class EMG(LinearSystem):
    """Rules keep ``precisions``, the inverses of their covariance matrices, so that learning inverts no matrix."""

    name = "emg"
    firing = "multivariable"

    alpha: float = 0.01
    w: int = 10
    sigma: float = 0.05
    lambda1: float = 0.1
    omega: float = 100.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.lambda1 in (0, 1) or self.alpha == 1:
            raise InputError("For emg, lambda1 must be above 0 and below 1, and alpha below 1.")

    def _advance(self, x: np.ndarray, y: np.ndarray, row: int) -> int:
        """Rows that create no rule and lack no target go through a compiled loop, if numba is installed."""
        loop = compiled(follow_rules) if self.rules else None
        if loop:
            arrays = (self.rules[key] for key in ("centers", "precisions", "coefficients", "covariances", "used"))
            bound = _chi_squared_bound(self.lambda1, x.shape[1])
            firings = np.empty(self.n_rules)
            stop, winner, other = loop(x, y, row, self.n_samples, self.alpha, bound, *arrays, firings)
            self.n_samples += stop - row
            if other >= 0:
                self._merge(winner, other, firings)
            if other >= 0 or stop == len(x):
                return stop
            row = stop
        return super()._advance(x, y, row)

    def _create(self, x: np.ndarray, y: np.ndarray) -> None:
        coefficients = np.zeros((len(y), len(x) + 1))
        coefficients[:, 0] = np.where(np.isnan(y), mean_target(y), y)
        self._add_linear_rule(x, coefficients, precisions=np.eye(len(x)) / self.sigma)

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        self._create(x, y)
        self._update_conclusions(x, y, np.ones(1))

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        bound = _chi_squared_bound(self.lambda1, len(x))
        distances = _distances(x - self.rules["centers"], self.rules["precisions"])
        is_new = not distances.min() < bound
        if is_new:
            self._create(x, y)
            distances = _distances(x - self.rules["centers"], self.rules["precisions"])
        firings = np.maximum(np.exp(-distances / 2), LEAST_FIRING)
        winner = int(distances.argmin())
        if not is_new:
            self._move(winner, x, self.alpha * firings[winner])
        self._update_conclusions(x, y, firings)

        precisions = self.rules["precisions"]
        apart = self.rules["centers"] - self.rules["centers"][winner]
        close = np.minimum(_distances(apart, precisions), _distances(apart, precisions[winner])) < bound
        close[winner] = False
        if close.any():
            self._merge(winner, int(close.argmax()), firings)

    def _move(self, winner: int, x: np.ndarray, rate: float) -> None:
        center = self.rules["centers"][winner]
        precision = self.rules["precisions"][winner]
        center += rate * (x - center)
        self.rules["used"][winner] = self.n_samples
        if precision.trace() < MOST_PRECISION:
            # Sherman and Morrison's form of C <- (1 - rate) (C - rate d d').
            pulled = precision @ (x - center)
            precision += rate / (1 - rate * (pulled @ (x - center))) * np.outer(pulled, pulled)
            precision /= 1 - rate

    def _merge(self, winner: int, other: int, firings: np.ndarray) -> None:
        rules = self.rules
        pair = [winner, other]
        n_inputs = self.rules["centers"].shape[1]
        rules["centers"][winner] = (rules["centers"][winner] + rules["centers"][other]) / 2
        weighted = firings[pair, None, None] * rules["coefficients"][pair]
        rules["coefficients"][winner] = weighted.sum(0) / firings[pair].sum()
        rules["precisions"][winner] = np.eye(n_inputs) / self.sigma
        rules["covariances"][winner] = self.omega * np.eye(n_inputs + 1)
        self._drop_merged(np.arange(self.n_rules) == other)
