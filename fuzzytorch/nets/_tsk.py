"""Nets that are a single TSK rule base."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from torch import Tensor, nn

from fuzzytorch.layers import IT2TSK, TSK, RuleSystem
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import RuleBase, rule_base_of


def _own_parts(options: Mapping[str, Any]) -> dict[str, Any]:
    """The parts that are given as a class, or as a partial of one."""
    return {key: options[key] for key in ("sets", "firing", "reducer") if isinstance(options.get(key), type | partial)}


def named_parts(options: Mapping[str, Any]) -> dict[str, str]:
    """What a stored file holds in their place. No layer takes these names, so whoever loads it must give the parts."""
    classes = {key: getattr(part, "func", part) for key, part in _own_parts(options).items()}
    return {key: f"{kind.__module__}.{kind.__qualname__}" for key, kind in classes.items()}


class SingleSystemNet(Net):
    _layer: ClassVar[type[RuleSystem]]

    def __init__(self, in_features: int, out_features: int, **options: Any) -> None:
        super().__init__(in_features=in_features, out_features=out_features, **options | named_parts(options))
        self._own_parts = _own_parts(options)
        modules: dict[str, nn.Module] = {key: make() for key, make in self._own_parts.items() if key != "sets"}
        self.system = self._layer(in_features, out_features, **options | modules)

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
