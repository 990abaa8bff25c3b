"""Effects as a net."""

from collections.abc import Sequence
from typing import Any

from torch import Tensor

from fuzzytorch.layers import Effects, plain_effect
from fuzzytorch.nets._net import Net


class EffectsNet(Net):
    """An ``Effects`` layer, whose inputs are those of the row that is forecast.

    Args:
        in_features: The number of inputs.
        effects: The rules, each an ``Effect`` or the same as nested lists.

    Attributes:
        layer: The ``Effects`` layer. Read the rules there, since :meth:`rule_bases` is for rules that compete.

    Shape:
        Input ``[rows, in_features]``, and a baseline ``[rows]``, by default 0; returns ``[rows, 1]``.
    """

    def __init__(self, in_features: int, effects: Sequence[Any] = ()) -> None:
        layer = Effects(in_features, effects)
        super().__init__(in_features=in_features, effects=[plain_effect(effect) for effect in layer.given])
        self.layer = layer

    @property
    def n_rules(self) -> int:
        return self.layer.n_rules

    def forward(self, x: Tensor, baseline: Tensor | None = None) -> Tensor:
        """Return the ``baseline`` with the effects of ``x``."""
        return self.layer(x, baseline)[..., None]

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self.layer.degrees(x)]
