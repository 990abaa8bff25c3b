"""What the rest of the library asks of a net."""

from typing import Any

from torch import Tensor, nn

from fuzzytorch.nets._rule_base import RuleBase


class Net(nn.Module):
    """Maps inputs ``[rows, in_features]`` to forecasts ``[rows, steps]``."""

    def __init__(self, **arguments: Any) -> None:
        super().__init__()
        self._arguments = arguments

    @property
    def arguments(self) -> dict[str, Any]:
        """Plain values from which the constructor rebuilds a net that fits this one's state dict."""
        return self._arguments

    @property
    def n_rules(self) -> int:
        return sum(len(base.rules) for base in self.rule_bases())

    @property
    def values_per_row(self) -> int:
        """How many conclusions are held in memory for each row of a batch."""
        return self.n_rules * self._arguments["out_features"]

    @property
    def description(self) -> str:
        """What the rules alone do not say about how the forecast is made."""
        return ""

    def rule_bases(self) -> list[RuleBase]:
        """The rules as data."""
        raise NotImplementedError

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        """What each rule adds to the output of its base ``[1, rules, outputs]`` for one row ``x``, and by its
        reason whatever else is added to the net's output ``[1, outputs]``."""
        raise NotImplementedError

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        """For each rule base, the weight of each rule on each row: ``[rows, rules]``."""
        raise NotImplementedError
