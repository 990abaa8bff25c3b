"""Participatory learning: a rule is created when the samples have fitted none of the rules for some time.

A rule's compatibility with a sample falls with their distance. Its arousal is a moving average of its incompatibility.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._learning.evolving._system import EvolvingSystem, squared_norms


@dataclass(eq=False, kw_only=True)
class Participatory(EvolvingSystem):
    alpha: float = 0.001
    beta: float = 0.5
    tau: float | None = None
    sigma: float = 0.25

    def _newborn(self, x: np.ndarray) -> dict[str, Any]:
        widths = np.full_like(x, self.sigma)
        return {"widths": widths, "arousals": 0, "counts": 1, "births": self.n_samples, "share_sums": 0}

    def _compatibilities(self, x: np.ndarray) -> np.ndarray:
        return np.maximum(0, 1 - np.sqrt(squared_norms(x - self.rules["centers"])) / len(x))

    def _arouse(self, x: np.ndarray) -> tuple[int, float, bool]:
        """The winner, its compatibility, and whether every rule is now aroused enough for a new one."""
        compatibilities = self._compatibilities(x)
        arousals = self.rules["arousals"]
        arousals += self.beta * (1 - compatibilities - arousals)
        winner = int(compatibilities.argmax())
        return winner, compatibilities[winner], arousals.min() > (self.beta if self.tau is None else self.tau)

    def _move(self, winner: int, compatibility: float, x: np.ndarray) -> np.ndarray:
        """Shift the winner's center toward ``x``, and return the shift."""
        rules = self.rules
        shift = self.alpha * compatibility ** max(0, 1 - rules["arousals"][winner]) * (x - rules["centers"][winner])
        rules["centers"][winner] += shift
        rules["counts"][winner] += 1
        rules["used"][winner] = self.n_samples
        return shift

    def _prune_by_utility(self, x: np.ndarray, least: float) -> bool:
        self.rules["share_sums"] += self._shares(x)
        ages = self.n_samples - self.rules["births"]
        return self._prune_unless_all((ages > 0) & (self.rules["share_sums"] / ages < least))
