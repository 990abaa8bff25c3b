"""Linear conclusions, learnt by weighted recursive least squares."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._learning.evolving._system import EvolvingSystem


@dataclass(eq=False, kw_only=True)
class LinearSystem(EvolvingSystem):
    """A rule has ``coefficients [steps, 1 + inputs]``, the intercept first, and ``covariances`` of them.

    The steps share one covariance matrix until a target is missing. From then on each has its own.
    """

    omega: float = 1000.0

    def _add_linear_rule(self, x: np.ndarray, coefficients: np.ndarray, **values: Any) -> None:
        n_matrices = self.rules["covariances"].shape[1] if self.rules else 1
        covariances = np.tile(self.omega * np.eye(len(x) + 1), (n_matrices, 1, 1))
        self._add_rule(centers=x, coefficients=coefficients, covariances=covariances, **values)

    def _update_conclusions(self, x: np.ndarray, y: np.ndarray, weights: np.ndarray) -> None:
        rules = self.rules
        u = np.concatenate([[1.0], x])
        missing = np.isnan(y)
        errors = y - rules["coefficients"] @ u
        weights = weights[:, None]
        if missing.any():
            if rules["covariances"].shape[1] == 1:
                rules["covariances"] = rules["covariances"].repeat(len(y), 1)
            errors[:, missing] = 0.0
            weights = weights * ~missing
        directions = rules["covariances"] @ u
        gains = (weights / (1 + weights * (directions @ u)))[..., None]
        rules["covariances"] -= gains[..., None] * (directions[..., None] * directions[..., None, :])
        rules["coefficients"] += gains * directions * errors[..., None]
