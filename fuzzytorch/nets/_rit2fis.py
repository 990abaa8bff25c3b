"""RIT2FIS."""

import torch
from torch import Tensor, nn

from fuzzytorch.functional import minimum_norm
from fuzzytorch.layers import IntervalAntecedent, MemoryNeuron, NieTan, UnitInterval
from fuzzytorch.nets._recurrent import RecurrentNet
from fuzzytorch.nets._rule_base import Conclusion, RuleBase, constant_rules


class RIT2FISNet(RecurrentNet):
    r"""The recurrent interval type-2 fuzzy inference system, with memory neurons on the firing and on the output.

    With the rules' normalised firing :math:`F`, and the fading trace :math:`m` of a
    :class:`~fuzzytorch.layers.MemoryNeuron`:

    .. math::
        y = F \, W + m(F) \, W_m, \qquad \text{forecast} = y + \beta \, m(y)

    These are the parameters ``weight``, ``memory_weight`` and ``beta``. Like ``nn.GRU``, the net takes rows in time
    order, and takes and returns its state, which holds the traces of the firing and then those of the outputs.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        n_rules: The number of rules.
        tested_inputs: The indices of the inputs on which the rules have conditions; by default all.
    """

    beta = UnitInterval()

    def __init__(
        self, in_features: int, out_features: int, n_rules: int, tested_inputs: list[int] | None = None
    ) -> None:
        super().__init__(
            in_features=in_features, out_features=out_features, n_rules=n_rules, tested_inputs=tested_inputs
        )
        self.antecedent = IntervalAntecedent(in_features, n_rules, sets="uncertain_mean", tested_inputs=tested_inputs)
        self.reducer = NieTan()
        self.rule_memory = MemoryNeuron(n_rules)
        self.output_memory = MemoryNeuron(out_features)
        self.weight, self.memory_weight = (nn.Parameter(torch.zeros(n_rules, out_features)) for _ in range(2))
        self.raw_beta = nn.Parameter(torch.empty(out_features))
        self.beta = 0.1

    def _firing(self, x: Tensor) -> Tensor:
        return self.reducer.firing(*self.antecedent(x))

    def forward(self, x: Tensor, state: Tensor | None = None, restart: Tensor | None = None) -> tuple[Tensor, Tensor]:
        rule_state, output_state = (None, None) if state is None else state.tensor_split([len(self.weight)], -1)
        firing = self._firing(x)
        remembered, rule_state = self.rule_memory(firing, rule_state, restart)
        y = firing @ self.weight + remembered @ self.memory_weight
        echo, output_state = self.output_memory(y, output_state, restart)
        return y + self.beta * echo, torch.cat([rule_state, output_state], -1)

    @torch.no_grad()
    def solve_weights(self, x: Tensor, y: Tensor, scored: Tensor, restart: Tensor, l2: float) -> None:
        """Set ``weight`` and ``memory_weight``, in which the forecast is linear, by least squares.

        Args:
            x: The inputs ``[time, in_features]``.
            y: The targets ``[time, out_features]``, with NaN for a missing one.
            scored: Booleans ``[time]`` for the rows to fit. The others only feed the memory.
            restart: Booleans ``[time]`` for the rows before which the memory is emptied.
            l2: The ridge penalty.
        """
        firing = self._firing(x)
        signals = torch.cat([firing, self.rule_memory(firing, None, restart)[0]], -1)
        # Memory is linear, so the output's memory can be applied to each signal instead.
        echoes = self.output_memory(signals.T[..., None].expand(-1, -1, y.shape[1]), None, restart)[0]
        for k, design in enumerate((signals.T[..., None] + self.beta * echoes).unbind(-1)):
            solution = minimum_norm(design.T[scored], y[scored, k : k + 1], l2)[0]
            self.weight[:, k], self.memory_weight[:, k] = solution[:, 0].chunk(2)

    @property
    def description(self) -> str:
        return (
            "Each rule also adds its amount 'from memory' times a fading trace of its earlier firing. A fading trace "
            f"of the earlier results is then added, with a weight of {self.beta.mean().item():.2g}."
        )

    @torch.no_grad()
    def rule_bases(self) -> list[RuleBase]:
        steps = range(self.weight.shape[1])
        conclusions = [Conclusion(k) for k in steps] + [Conclusion(k, "from memory", is_addition=True) for k in steps]
        rules = constant_rules(self.antecedent, torch.cat([self.weight, self.memory_weight], 1))
        return [RuleBase(rules, self.antecedent._firing_name, "NieTan", conclusions=conclusions)]

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        added = self._firing(x)[..., None] * self.weight
        if state is None:
            return [added], {}
        rule_state, output_state = state[None].tensor_split([len(self.weight)], -1)
        return [added], {
            "memory of earlier firing": rule_state @ self.memory_weight,
            "memory of earlier results": self.beta * output_state,
        }

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [self._firing(x)]
