"""NMR, NMC and NTSK."""

from dataclasses import fields
from typing import Self

import pandas as pd
import torch
from numpy.typing import ArrayLike
from torch import Tensor

from fuzzytorch._errors import check_choice
from fuzzytorch._learning.structure import Ensemble, Groups, Partitioner, PartitionRules, PartitionSettings
from fuzzytorch.estimators._base import RuleClassifier, RuleEstimator, RuleRegressor
from fuzzytorch.functional import row_weights
from fuzzytorch.nets import NFISiSNet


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
    """The New Mamdani Regressor of Alves's NFISiS, with a rule for each interval of the target.

    A rule has a Gaussian set on each input, with the mean and standard deviation of its interval's rows. The prediction
    is the firing-weighted mean of the intervals' mean targets, so it never leaves the range of the training targets.
    Several outputs share one set of rules, cut by their mean.

    Args:
        rules: The number of intervals.
        fuzzy_operator: How a rule joins its memberships: ``"prod"``, ``"min"``, ``"max"``, ``"minmax"`` (minimum times
            maximum) or ``"equal"`` (every rule fires fully).
        ponder: Whether a rule's firing is multiplied by its number of training rows.
        partition: ``"width"`` cuts intervals of equal width. ``"quantile"`` gives each as many rows, and so spends no
            rules on outliers.
        nfisis_compat: Whether to follow the conventions of the nfisis package, and so get its numbers.
        random_state: Unused, since nothing is random.

    Attributes:
        n_rules_: The number of rules, which is less than ``rules`` if an interval has no rows.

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
    """The New Takagi-Sugeno-Kang regressor of Alves's NFISiS, for rows in time order.

    There is a rule for each interval of the target's change from one row to the next. Its conditions are made as in
    :class:`NMR`, and its conclusion is linear in the inputs and fitted by recursive least squares.

    Args:
        rules: The number of intervals.
        lambda1: The forgetting factor of ``"RLS"``, above 0 and at most 1. Below 1, older rows count for less.
        adaptive_filter: ``"RLS"`` fits one linear model that all rules share, and ``"wRLS"`` one for each rule.
        omega: The starting covariance of recursive least squares; ``1 / omega`` is a ridge penalty.
        fuzzy_operator: How a rule joins its memberships: ``"prod"``, ``"min"``, ``"max"``, ``"minmax"`` (minimum times
            maximum) or ``"equal"`` (every rule fires fully).
        ponder: Whether a rule's firing is multiplied by its number of training rows.
        partition: ``"width"`` cuts intervals of equal width. ``"quantile"`` gives each as many rows, and so spends no
            rules on outliers.
        nfisis_compat: Whether to follow the conventions of the nfisis package, and so get its numbers.
        random_state: Unused, since nothing is random.

    Attributes:
        n_rules_: The number of rules, which is less than ``rules`` if an interval has no rows.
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
        """Update the rules' conclusions with further rows.

        On an unfitted estimator this is :meth:`fit`. That fixes the rules' conditions, so give it plenty of rows.

        Args:
            X: The inputs ``[rows, features]``, as an array or a DataFrame.
            y: The targets, ``[rows]`` or ``[rows, outputs]``.
            sample_weight: How many times each row counts. After the first call, weights are not scaled as in
                :meth:`fit`.

        Returns:
            The estimator itself.
        """
        if not hasattr(self, "n_rules_"):
            return self.fit(X, y, sample_weight)
        x, targets = self._further_rows(X, y)
        self._rules = self._rules.updated(x, targets, None if sample_weight is None else row_weights(sample_weight, x))
        return self


class NMC(RuleClassifier, OneRuleBase):
    """The New Mamdani Classifier of Alves's NFISiS, with one rule for each class.

    A rule has a Gaussian set on each input, with the mean and standard deviation of its class's rows. Its normalised
    firing is the probability of that class.

    Args:
        fuzzy_operator: How a rule joins its memberships: ``"prod"``, ``"min"``, ``"max"``, ``"minmax"`` (minimum times
            maximum) or ``"equal"`` (every rule fires fully).
        ponder: Whether a rule's firing is multiplied by its number of training rows.
        random_state: Unused, since nothing is random.

    Attributes:
        classes_: The classes, sorted.
        n_rules_: The number of rules.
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
        """Return a DataFrame with a row for each rule, a column for each tested input, and the rule's ``class``.

        ``style`` writes a fuzzy set as ``"numbers"``, ``"words"`` or ``"both"``.
        """
        table = super().show_rules(style).iloc[:, : -len(self.classes_)]
        table.insert(table.shape[1], "class", self.classes_, allow_duplicates=True)
        return table
