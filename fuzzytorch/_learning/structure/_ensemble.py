"""Putting the winners of NFISiS's random trials together, with or without a forest."""

from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import check_choice, check_count, check_flag
from fuzzytorch._learning.structure._forest import fit_forest
from fuzzytorch._learning.structure._partition import Partitioner, PartitionRules, PartitionSettings
from fuzzytorch._learning.structure._selection import HoldOut
from fuzzytorch.functional import COMBINATIONS, combine, forest_mean, inverse_error_weights


@dataclass(frozen=True)
class Ensemble:
    """Rule bases whose forecasts are combined, and then blended with a forest's if there is one."""

    members: list[PartitionRules]
    weights: Tensor
    combination: str = "mean"
    forest: dict[str, Any] | None = None
    forest_weight: float = 0.0

    def predict(self, x: Tensor) -> Tensor:
        fuzzy = combine(torch.stack([member.predict(x) for member in self.members]), self.combination, self.weights)
        return fuzzy if self.forest is None else fuzzy.lerp(forest_mean(x, **self.forest), self.forest_weight)


@dataclass(frozen=True)
class Subspaces:
    """The settings of R-NMR, R-NTSK and, with ``forest``, RF-NTSK."""

    base: PartitionSettings
    n_estimators: int = 100
    n_trials: int = 5
    combination: str = "mean"
    forest: bool = False

    def __post_init__(self) -> None:
        check_count("n_estimators", self.n_estimators)
        check_count("n_trials", self.n_trials)
        check_choice("combination", self.combination, COMBINATIONS)
        check_flag("forest", self.forest)

    def _fitted(self, rows: Partitioner, winners: list[dict[str, Any]]) -> Ensemble:
        members = [rows.fit(replace(self.base, **winner["drawn"]), winner["features"]) for winner in winners]
        weights = inverse_error_weights(rows.x.new_tensor([winner["error"] for winner in winners]))
        return Ensemble(members, weights, self.combination)

    def assemble(self, rows: HoldOut, winners: list[dict[str, Any]], seed: int) -> Ensemble:
        """Refit the winners on all rows."""
        ensemble = self._fitted(rows.whole, winners)
        if not self.forest:
            return ensemble
        # Held-out errors, because a forest all but memorises the rows it was fitted on.
        fuzzy = self._fitted(rows.early, winners).predict(rows.late_x)
        trees = forest_mean(rows.late_x, **fit_forest(rows.early.x, rows.early.y, seed, rows.early.sample_weight))
        share = inverse_error_weights(trees.new_tensor([rows.error(trees), rows.error(fuzzy)]))[0].item()
        forest = fit_forest(rows.whole.x, rows.whole.y, seed, rows.whole.sample_weight)
        return replace(ensemble, forest=forest, forest_weight=share)
