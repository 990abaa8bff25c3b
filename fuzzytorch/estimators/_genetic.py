"""GEN-NMR and GEN-NTSK."""

from typing import Any

import numpy as np
from torch import Tensor

from fuzzytorch._learning.structure import Genetics, HoldOut, PartitionRules
from fuzzytorch.estimators._base import RuleRegressor
from fuzzytorch.estimators._partition import OneRuleBase


class _Genetic(RuleRegressor, OneRuleBase):
    def _find(self, x: Tensor, y: Tensor) -> PartitionRules:
        settings = self._settings()
        rows = HoldOut(x, y, self.error_metric, sample_weight=self._weights)
        genetics = Genetics(self.num_generations, self.num_parents_mating, self.sol_per_pop)
        state: dict[str, Any] = {"seed": self._seed()}
        while not genetics.advance(state, rows, settings):
            pass
        self.support_ = np.isin(np.arange(x.shape[1]), state["features"])
        self.errors_ = np.array(state["history"])
        return rows.whole.fit(settings, state["features"])


class GenNMR(_Genetic):
    """An :class:`NMR` on the inputs that a genetic algorithm chooses.

    Each subset of the inputs is fitted on the first three quarters of the rows and scored on the rest. The best is then
    fitted on all rows.

    Args:
        rules: The number of intervals of the target.
        fuzzy_operator: How a rule joins its memberships: ``"prod"``, ``"min"``, ``"max"``, ``"minmax"`` (minimum times
            maximum) or ``"equal"`` (every rule fires fully).
        ponder: Whether a rule's firing is multiplied by its number of training rows.
        num_generations: The number of generations after the first.
        num_parents_mating: How many of the best subsets of the inputs breed.
        sol_per_pop: The number of subsets in a generation.
        error_metric: The held-out score: ``"RMSE"``, ``"NRMSE"``, ``"NDEI"``, ``"MAE"``, ``"MAPE"``, or ``"CPPM"`` (the
            share of moves whose direction is right).
        partition: ``"width"`` cuts intervals of equal width. ``"quantile"`` gives each as many rows, and so spends no
            rules on outliers.
        random_state: The seed of the search.

    Attributes:
        support_: For each input, whether it was chosen.
        errors_: The best held-out error after each generation.
        n_rules_: The number of rules.
    """

    def __init__(
        self,
        rules: int = 5,
        fuzzy_operator: str = "prod",
        ponder: bool = True,
        num_generations: int = 10,
        num_parents_mating: int = 5,
        sol_per_pop: int = 10,
        error_metric: str = "RMSE",
        *,
        partition: str = "width",
        random_state: int | None = None,
    ) -> None:
        self.rules = rules
        self.fuzzy_operator = fuzzy_operator
        self.ponder = ponder
        self.num_generations = num_generations
        self.num_parents_mating = num_parents_mating
        self.sol_per_pop = sol_per_pop
        self.error_metric = error_metric
        self.partition = partition
        self.random_state = random_state


class GenNTSK(_Genetic):
    """An :class:`NTSK` on the inputs that a genetic algorithm chooses, as in :class:`GenNMR`.

    Rows must be in time order.

    Args:
        rules: The number of intervals of the target's change.
        lambda1: The forgetting factor of ``"RLS"``, above 0 and at most 1. Below 1, older rows count for less.
        adaptive_filter: ``"RLS"`` fits one linear model that all rules share, and ``"wRLS"`` one for each rule.
        omega: The starting covariance of recursive least squares; ``1 / omega`` is a ridge penalty.
        fuzzy_operator: How a rule joins its memberships: ``"prod"``, ``"min"``, ``"max"``, ``"minmax"`` (minimum times
            maximum) or ``"equal"`` (every rule fires fully).
        ponder: Whether a rule's firing is multiplied by its number of training rows.
        num_generations: The number of generations after the first.
        num_parents_mating: How many of the best subsets of the inputs breed.
        sol_per_pop: The number of subsets in a generation.
        error_metric: The held-out score: ``"RMSE"``, ``"NRMSE"``, ``"NDEI"``, ``"MAE"``, ``"MAPE"``, or ``"CPPM"`` (the
            share of moves whose direction is right).
        partition: ``"width"`` cuts intervals of equal width. ``"quantile"`` gives each as many rows, and so spends no
            rules on outliers.
        random_state: The seed of the search.

    Attributes:
        support_: For each input, whether it was chosen.
        errors_: The best held-out error after each generation.
        n_rules_: The number of rules.
    """

    def __init__(
        self,
        rules: int = 5,
        lambda1: float = 1,
        adaptive_filter: str = "wRLS",
        fuzzy_operator: str = "prod",
        ponder: bool = True,
        omega: float = 1000,
        num_generations: int = 10,
        num_parents_mating: int = 5,
        sol_per_pop: int = 10,
        error_metric: str = "RMSE",
        *,
        partition: str = "width",
        random_state: int | None = None,
    ) -> None:
        self.rules = rules
        self.lambda1 = lambda1
        self.adaptive_filter = adaptive_filter
        self.fuzzy_operator = fuzzy_operator
        self.ponder = ponder
        self.omega = omega
        self.num_generations = num_generations
        self.num_parents_mating = num_parents_mating
        self.sol_per_pop = sol_per_pop
        self.error_metric = error_metric
        self.partition = partition
        self.random_state = random_state
