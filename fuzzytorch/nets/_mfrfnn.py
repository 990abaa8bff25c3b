"""MFRFNN."""

from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_number
from fuzzytorch.layers import Antecedent, StateMachine, TrapezoidalSets, TriangularSets
from fuzzytorch.nets._recurrent import RecurrentNet
from fuzzytorch.nets._rule_base import Conclusion, RuleBase, constant_rules

# The outer sets of a grid become shoulders: their outer sides are made this many times longer, and so flat.
_SHOULDER = 1e9


class MFRFNNNet(RecurrentNet):
    """Nasiri and Ebadzadeh's multi-functional recurrent fuzzy neural network.

    The output rules hold a function for each state, and the state rules decide the next state. Like ``nn.GRU``, it
    takes rows in time order, and takes and returns its state.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        output_rules, state_rules: The keyword arguments of each rule base's :class:`~fuzzytorch.layers.Antecedent`,
            such as ``{"n_sets": 3, "sets": "triangular"}``.
        n_states: The number of states.
        discrete: Whether the net is in one state at a time, instead of blending two.
    """

    def __init__(
        self,
        in_features: int,
        out_features: int,
        output_rules: dict[str, Any],
        state_rules: dict[str, Any],
        n_states: int = 2,
        discrete: bool = False,
    ) -> None:
        layouts = {"output_rules": output_rules, "state_rules": state_rules}
        super().__init__(
            in_features=in_features, out_features=out_features, n_states=n_states, discrete=discrete, **layouts
        )
        self.output_rules, self.state_rules = (Antecedent(in_features, **layout) for layout in layouts.values())
        self.machine = StateMachine(self.state_rules.n_rules, n_states, discrete=discrete)
        self.weight = nn.Parameter(torch.zeros(self.output_rules.n_rules, n_states, out_features))

    @property
    def n_rules(self) -> int:
        """The number of output rules."""
        return self.output_rules.n_rules

    @torch.no_grad()
    def place_rules(self, x: Tensor, margin: float) -> None:
        """Place both rule bases on the inputs ``x [rows, in_features]``.

        Rules with sets of their own go to k-means clusters. A grid spans the range of ``x``, widened on each side by
        the share ``margin``, and its outer triangles or trapezoids stay at 1 beyond that.
        """
        low, high = x.aminmax(dim=0)
        beyond = check_number("model.margin", margin) * (high - low)
        for antecedent in (self.output_rules, self.state_rules):
            antecedent.init_from_data(torch.stack([low - beyond, high + beyond]) if antecedent.is_grid else x)
            if antecedent.is_grid and isinstance(sets := antecedent.sets, TriangularSets | TrapezoidalSets):
                left = sets.left_widths
                right = sets.right_widths
                left[0] *= _SHOULDER
                right[-1] *= _SHOULDER
                sets.left_widths = left
                sets.right_widths = right

    def _functions(self, x: Tensor) -> Tensor:
        return torch.tensordot(self.output_rules(x).softmax(-1), self.weight, dims=1)

    def forward(self, x: Tensor, state: Tensor | None = None, restart: Tensor | None = None) -> tuple[Tensor, Tensor]:
        signals, state = self.machine(self.state_rules(x), state, restart)
        assert state is not None
        return (signals[..., None] * self._functions(x)).sum(-2), state

    def state_functions(self, x: Tensor, restart: Tensor) -> tuple[Tensor, Tensor]:
        return self._functions(x), self.machine(self.state_rules(x), None, restart)[0]

    @property
    def description(self) -> str:
        if self.machine.n_states == 1:
            return ""
        between = (
            "It is rounded to the nearest" if self.machine.discrete else "Between two states, their values are blended"
        )
        return f"The output rules conclude by the present state, and the state rules give the next state. {between}."

    @torch.no_grad()
    def rule_bases(self) -> list[RuleBase]:
        _, n_states, steps = self.weight.shape
        rules = constant_rules(self.output_rules, self.weight.flatten(1))
        if n_states == 1:
            return [RuleBase(rules, self.output_rules._firing_name)]
        by_state = [Conclusion(k, f"in state {j + 1}") for j in range(n_states) for k in range(steps)]
        moves = constant_rules(self.state_rules, 1 + (n_states - 1) * self.machine.weights)
        following = [Conclusion(None, f"the state after state {j + 1}") for j in range(n_states)]
        return [
            RuleBase(rules, self.output_rules._firing_name, name="Output network", conclusions=by_state),
            RuleBase(moves, self.state_rules._firing_name, name="State network", conclusions=following),
        ]

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        (firing, *moving) = self.rule_weights(x)
        signals = self.machine(self.state_rules(x), state)[0]
        added = firing[..., None] * (signals[:, None, :, None] * self.weight).sum(-2)
        # The state rules decide the next state, and add nothing to this forecast.
        return [added, *(one.new_zeros(*one.shape, added.shape[-1]) for one in moving)], {}

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [
            rules(x).softmax(-1) for rules in (self.output_rules, self.state_rules)[: min(self.machine.n_states, 2)]
        ]
