"""Nets that are a single TSK rule base."""

from typing import Any, ClassVar

from torch import Tensor

from fuzzytorch.layers import IT2TSK, TSK, RuleSystem
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import RuleBase, rule_base_of


class SingleSystemNet(Net):
    _layer: ClassVar[type[RuleSystem]]

    def __init__(self, in_features: int, out_features: int, **options: Any) -> None:
        super().__init__(in_features=in_features, out_features=out_features, **options)
        self.system = self._layer(in_features, out_features, **options)

    @property
    def n_rules(self) -> int:
        return self.system.n_rules

    @property
    def arguments(self) -> dict[str, Any]:
        return self._arguments if self.system.antecedent.is_grid else self._arguments | {"n_rules": self.system.n_rules}

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, out_features]`` for ``x [rows, in_features]``."""
        return self.system(x)

    def rule_bases(self) -> list[RuleBase]:
        return [rule_base_of(self.system)]

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        return [self.system.rule_contributions(x)], {}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self.system.rule_weights(x)]


class TSKNet(SingleSystemNet):
    """A net of one :class:`~fuzzytorch.layers.TSK` layer, its ``system``. With a grid of rules it is ANFIS.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        **options: The layer's other arguments, of which ``n_rules`` or ``n_sets`` is required.
    """

    _layer = TSK


class IT2TSKNet(SingleSystemNet):
    """A net of one :class:`~fuzzytorch.layers.IT2TSK` layer, its ``system``.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        **options: The layer's other arguments, of which ``n_rules`` or ``n_sets`` is required.
    """

    _layer = IT2TSK
