"""R-NMR, R-NTSK and RF-NTSK."""

from typing import ClassVar

from torch import Tensor

from fuzzytorch._learning.structure import HoldOut, PartitionSettings, Subspaces, best_trial
from fuzzytorch.estimators._base import RuleRegressor
from fuzzytorch.nets import NFISiSNet


class _RandomSubspaces(RuleRegressor):
    _adaptive_filter: ClassVar[str | None] = "wRLS"
    _with_forest: ClassVar[bool] = False

    def __init__(
        self,
        n_estimators: int = 100,
        n_trials: int = 5,
        combination: str = "mean",
        error_metric: str = "RMSE",
        *,
        partition: str = "width",
        random_state: int | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.n_trials = n_trials
        self.combination = combination
        self.error_metric = error_metric
        self.partition = partition
        self.random_state = random_state

    def _fit(self, x: Tensor, y: Tensor) -> None:
        base = PartitionSettings(partition=self.partition, adaptive_filter=self._adaptive_filter)
        plan = Subspaces(base, self.n_estimators, self.n_trials, self.combination, self._with_forest)
        rows = HoldOut(x, y, self.error_metric, sample_weight=self._weights)
        seed = self._seed()
        winners = [best_trial(rows, base, self.n_trials, seed, member) for member in range(self.n_estimators)]
        self._ensemble = plan.assemble(rows, winners, seed)
        self.n_rules_ = sum(len(member.counts) for member in self._ensemble.members)
        if self._with_forest:
            self.forest_weight_ = self._ensemble.forest_weight

    def _predict(self, x: Tensor) -> Tensor:
        return self._ensemble.predict(x)

    def _net(self) -> NFISiSNet:
        return NFISiSNet.of(self._ensemble, self.n_features_in_)

    def _labels(self, member: int) -> Tensor:
        return self._ensemble.members[member].labels


class RNMR(_RandomSubspaces):
    """An ensemble of :class:`NMR` on random subsets of the inputs.

    For each member, several draws of the inputs, the number of rules, ``fuzzy_operator`` and ``ponder`` are fitted on
    the first three quarters of the rows and scored on the rest. The best draw is then fitted on all rows.

    Args:
        n_estimators: The number of members.
        n_trials: The number of random draws of which each member is the best.
        combination: How the members' predictions are joined: ``"mean"``, ``"median"``, or ``"weighted_average"`` by the
            inverse of their held-out errors.
        error_metric: The held-out score: ``"RMSE"``, ``"NRMSE"``, ``"NDEI"``, ``"MAE"``, ``"MAPE"``, or ``"CPPM"`` (the
            share of moves whose direction is right).
        partition: ``"width"`` cuts intervals of equal width. ``"quantile"`` gives each as many rows, and so spends no
            rules on outliers.
        random_state: The seed of the draws.

    Attributes:
        n_rules_: The number of rules in all members together.
    """

    _adaptive_filter = None


class RNTSK(_RandomSubspaces):
    """An ensemble of :class:`NTSK` with ``"wRLS"`` on random subsets of the inputs.

    The members are chosen as in :class:`RNMR`, whose arguments and attributes it has. Rows must be in time order.
    """


class RFNTSK(_RandomSubspaces):
    """An :class:`RNTSK` blended with a random forest, each weighted by the inverse of its held-out error.

    It takes the arguments of :class:`RNMR`; ``n_estimators`` counts the fuzzy members, and not the trees. Rows must be
    in time order.

    Attributes:
        forest_weight_: The forest's share of the prediction.
        n_rules_: The number of rules in all members together.
    """

    _with_forest = True
