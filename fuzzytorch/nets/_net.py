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
        """The number of rules."""
        return sum(len(base.rules) for base in self.rule_bases())

    @property
    def values_per_row(self) -> int:
        """How many conclusions are held in memory for each row of a batch."""
        return self.n_rules * self._arguments["out_features"]

    @property
    def description(self) -> str:
        """A few sentences on whatever the rules alone do not say about how the forecast is made."""
        return ""

    def rule_bases(self) -> list[RuleBase]:
        """Return the rules as plain data, with an entry for each group of rules that is evaluated together."""
        raise NotImplementedError

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        """Split the forecast for one row into what each rule adds, and the rest.

        Args:
            x: One row of inputs, ``[1, in_features]``.
            state: A recurrent net's state before that row, or None.

        Returns:
            A list with a tensor ``[1, rules, outputs]`` for each rule base, of what each rule adds to that base's
            output; and a dict of whatever else is added to the forecast, by name, each ``[1, outputs]``.
        """
        raise NotImplementedError

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        """Return, for each rule base, the rules' shares ``[rows, rules]`` of the firing on the inputs ``x``."""
        raise NotImplementedError
