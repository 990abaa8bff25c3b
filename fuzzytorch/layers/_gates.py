"""Gates that learn which inputs and which rules to do without."""

from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_count, check_number
from fuzzytorch.functional import log_zero
from fuzzytorch.layers._parameters import Clipped, Device, empty_parameter
from fuzzytorch.layers._rule_axis import added_by_rule, is_by_output
from fuzzytorch.layers._rule_editing import PerRule
from fuzzytorch.layers._shapes import check_last_dimension


class Gates(nn.Module):
    """Stochastic gates. In training they are shaken, so that the rest of the net cannot make up for a half-shut one."""

    gates = Clipped()

    def __init__(self, count: int, noise: float, device: Device, dtype: torch.dtype | None) -> None:
        super().__init__()
        self.noise = check_number("noise", noise, 0.01)
        self.raw_gates = empty_parameter(count, device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Open every gate."""
        self.gates = 1.0

    def penalty(self) -> Tensor:
        """Return the expected number of open gates. Add a multiple of it to the loss: the price of keeping one."""
        return torch.special.ndtr(self.raw_gates / self.noise).sum()

    def closed(self) -> list[int]:
        """Return the indices of the gates that are shut."""
        return (self.gates == 0).nonzero()[:, 0].tolist()

    def _drawn(self) -> Tensor:
        """The gates for this batch."""
        if not self.training:
            return self.gates
        return (self.raw_gates + self.noise * torch.randn_like(self.raw_gates)).clamp(0, 1)


class FeatureGates(Gates):
    """Selects inputs: each is multiplied by a gate from 0 to 1, which :meth:`penalty` shuts unless the input is needed.

    Put it before a fuzzy layer, on standardised inputs. A shut input then reaches neither conditions nor conclusions.

    Args:
        in_features: The number of inputs.
        noise: In training mode, the standard deviation of what is added to each gate, once for each batch.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        gates: The gates ``[in_features]``, which start at 1.

    Shape:
        ``[..., in_features]``, in and out.
    """

    def __init__(
        self, in_features: int, noise: float = 0.5, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__(check_count("in_features", in_features), noise, device, dtype)
        self.in_features = in_features

    def forward(self, x: Tensor) -> Tensor:
        """Return ``x [..., in_features]`` times the gates."""
        check_last_dimension(x, self.in_features)
        return x * self._drawn()


class RuleGates(Gates, PerRule):
    """Selects rules: each one's firing is multiplied by a gate, as :class:`FeatureGates` does to inputs.

    If every gate is shut, all rules fire as if they were open. After training, ``remove_rules(gates.closed())`` takes
    the unused rules out without changing the output.

    Args:
        n_rules: The number of rules.
        noise: As for :class:`FeatureGates`.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        gates: The gates ``[n_rules]``, which start at 1.

    Shape:
        Log firing ``[..., n_rules]`` or ``[..., n_rules, out_features]``, in and out.
    """

    def __init__(
        self, n_rules: int, noise: float = 0.5, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__(check_count("n_rules", n_rules), noise, device, dtype)
        self.n_rules = n_rules

    def _rule_tensors(self) -> dict[str, Tensor]:
        return {"raw_gates": self.raw_gates}

    def _start_rules(self, first: int) -> None:
        self.raw_gates[first:] = 1.0

    def forward(self, log_firing: Tensor, log_upper: Tensor | None = None) -> Any:
        """Return the log firing plus the logarithms of the gates; with ``log_upper``, both bounds."""
        gates = self._drawn()
        gates = torch.where(gates.amax() > 0, gates, 1.0)
        logs = torch.where(gates > 0, gates.clamp_min(torch.finfo(gates.dtype).tiny).log(), log_zero(gates.dtype))
        return added_by_rule(logs, is_by_output(log_firing, self.n_rules), log_firing, log_upper)
