"""NMR, NMC and NTSK."""

from dataclasses import fields
from typing import Self

import pandas as pd
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from fuzzytorch._errors import check_choice
from fuzzytorch.estimators._base import RuleClassifier, RuleEstimator, RuleRegressor
from fuzzytorch.functional import row_weights
from fuzzytorch.nets import NFISiSNet
from fuzzytorch.structure import Ensemble, Groups, Partitioner, PartitionRules, PartitionSettings


class OneRuleBase(RuleEstimator):
    """One NFISiS rule base. ``n_rules_`` counts the rules that have rows; the empty ones are dropped."""

    _rules: PartitionRules

    def _settings(self) -> PartitionSettings:
        given = {
            field.name: getattr(self, field.name) for field in fields(PartitionSettings) if field.name in vars(self)
        }
        if "adaptive_filter" in given:
            check_choice("adaptive_filter", given["adaptive_filter"], ("RLS", "wRLS"))
        return PartitionSettings(getattr(self, "rules", 1), **given)

    def _find(self, x: Tensor, y: Tensor) -> PartitionRules:
        return Partitioner(x, y, self._weights).fit(self._settings())

    def _fit(self, x: Tensor, y: Tensor) -> None:
        self._rules = self._find(x, y)
        self.n_rules_ = len(self._rules.counts)

    def _predict(self, x: Tensor) -> Tensor:
        return self._rules.predict(x)

    def _net(self) -> NFISiSNet:
        return NFISiSNet.of(Ensemble([self._rules], torch.ones(1)), self.n_features_in_)

    def _labels(self, member: int) -> Tensor:
        return self._rules.labels


class NMR(RuleRegressor, OneRuleBase):
    """New Mamdani Regressor: a rule for each interval of the target, from the mean and spread of its rows.

    Args:
        rules: How many intervals.
        fuzzy_operator: How a rule joins its memberships: ``prod``, ``min``, ``max``, ``minmax`` (min times
            max) or ``equal`` (not at all).
        ponder: Multiply a rule's firing by its number of rows.
        partition: Intervals of equal ``width``, or by ``quantile``, which spends no rules on outliers.
        nfisis_compat: Follow the conventions of the nfisis package, to get its numbers.
        random_state: Unused, since nothing is random.

    Example:
        >>> claims, paid = [[108], [19], [13], [124], [40]], [392.5, 46.2, 15.7, 422.2, 119.4]
        >>> NMR(rules=2).fit(claims, paid).show_rules("numbers")["x0"].tolist()
        ['24 ± 14.18', '116 ± 11.31']
    """

    def __init__(
        self,
        rules: int = 5,
        fuzzy_operator: str = "prod",
        ponder: bool = True,
        *,
        partition: str = "width",
        nfisis_compat: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.rules = rules
        self.fuzzy_operator = fuzzy_operator
        self.ponder = ponder
        self.partition = partition
        self.nfisis_compat = nfisis_compat
        self.random_state = random_state


class NTSK(RuleRegressor, OneRuleBase):
    """New Takagi-Sugeno-Kang: a rule for each interval of the target's change from one row to the next.

    Rows must be in time order. The other arguments are those of :class:`NMR`.

    Args:
        adaptive_filter: ``RLS`` fits one linear model that all rules share, ``wRLS`` one for each rule.
        lambda1: The forgetting factor of ``RLS``.
        omega: The starting covariance; ``1 / omega`` is a ridge penalty.
    """

    def __init__(
        self,
        rules: int = 5,
        lambda1: float = 1,
        adaptive_filter: str = "RLS",
        fuzzy_operator: str = "prod",
        ponder: bool = True,
        omega: float = 1000,
        *,
        partition: str = "width",
        nfisis_compat: bool = False,
        random_state: int | None = None,
    ) -> None:
        self.rules = rules
        self.lambda1 = lambda1
        self.adaptive_filter = adaptive_filter
        self.fuzzy_operator = fuzzy_operator
        self.ponder = ponder
        self.omega = omega
        self.partition = partition
        self.nfisis_compat = nfisis_compat
        self.random_state = random_state

    def partial_fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Update the conclusions with further rows. The first call fixes the conditions, so give it plenty."""
        if not hasattr(self, "n_rules_"):
            return self.fit(X, y, sample_weight)
        x, targets = self._further_rows(X, y)
        self._rules = self._rules.updated(x, targets, None if sample_weight is None else row_weights(sample_weight, x))
        return self


class NMC(RuleClassifier, OneRuleBase):
    """New Mamdani Classifier: one rule per class, whose normalised firing is the class's probability.

    The arguments are those of :class:`NMR`.
    """

    def __init__(self, fuzzy_operator: str = "minmax", ponder: bool = True, *, random_state: int | None = None) -> None:
        self.fuzzy_operator = fuzzy_operator
        self.ponder = ponder
        self.random_state = random_state

    def _find(self, x: Tensor, y: Tensor) -> PartitionRules:
        edges = torch.arange(y.shape[1] + 1).to(x)
        return Groups(x, y, y.argmax(1), edges, self._weights).rules(self._settings())

    def _predict(self, x: Tensor) -> Tensor:
        return self._rules.weights(x)

    def show_rules(self, style: str = "both") -> pd.DataFrame:
        """A row per rule, with a column for each tested input, and its ``class``."""
        table = super().show_rules(style).iloc[:, : -len(self.classes_)]
        table.insert(table.shape[1], "class", self.classes_, allow_duplicates=True)
        return table
