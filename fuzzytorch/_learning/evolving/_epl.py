"""ePL and ePL+: participatory learning with linear conclusions."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._learning.evolving._linear import LinearSystem
from fuzzytorch._learning.evolving._participatory import Participatory
from fuzzytorch._learning.evolving._system import squared_norms


@dataclass(eq=False, kw_only=True)
class EPL(Participatory, LinearSystem):
    name = "epl"

    lambda1: float = 0.35

    def _create(self, x: np.ndarray, y: np.ndarray) -> None:
        self._add_linear_rule(x, np.zeros((len(y), len(x) + 1)), **self._newborn(x))

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        self._create(x, y)
        self._update_conclusions(x, y, np.ones(1))

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        winner, compatibility, aroused = self._arouse(x)
        if aroused:
            self._create(x, y)
        else:
            self._move(winner, compatibility, x)
        self._merge()
        self._update_conclusions(x, y, self._shares(x))

    def _are_alike(self, differences: np.ndarray) -> np.ndarray:
        return 1 - np.sqrt(squared_norms(differences)) >= self.lambda1

    def _merge(self) -> None:
        """Of two rules that are alike, the younger takes their mean. The older goes once all pairs are seen."""
        centers = self.rules["centers"]
        n_rules = self.n_rules
        if n_rules == 1 or self._are_alike(centers[:, None] - centers).sum() == n_rules:
            return
        merged = np.zeros(n_rules, dtype=bool)
        for older in range(n_rules - 1):
            younger = older + 1 + np.flatnonzero(self._are_alike(centers[older] - centers[older + 1 :]))
            if len(younger):
                for key in ("centers", "coefficients", "covariances"):
                    self.rules[key][younger] = (self.rules[key][older] + self.rules[key][younger]) / 2
                merged[older] = True
        self._drop_merged(merged)


@dataclass(eq=False, kw_only=True)
class EPLPlus(EPL):
    name = "epl_plus"

    beta: float = 0.1
    e_utility: float = 0.05
    pi: float = 0.5

    def _newborn(self, x: np.ndarray) -> dict[str, Any]:
        return super()._newborn(x) | {"founders": x, "squares": np.zeros_like(x)}

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        super()._start(x, y)
        self.rules["share_sums"] += 1

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        super()._step(x, y)
        self._prune_by_utility(x, self.e_utility)

    def _move(self, winner: int, compatibility: float, x: np.ndarray) -> np.ndarray:
        shift = super()._move(winner, compatibility, x)
        self._adapt_widths(winner, x - self.rules["founders"][winner], self.rules["counts"][winner] - 1, self.pi)
        return shift
