"""Layers from log firing to log firing."""

from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch.functional import drop_rules, log_transform
from fuzzytorch.layers._parameters import Device, Positive, empty_parameter
from fuzzytorch.layers._rule_axis import added_by_rule, is_by_output, marked_by_output
from fuzzytorch.layers._rule_editing import PerRule


class DropRule(nn.Module):
    """Dropout for rules: in training mode, each rule of each sample is silenced at random.

    Normalising afterwards shares the firing among the rules that are left. A sample that would lose every rule keeps
    them all. Pass the two bounds of interval firing together, so that they lose the same rules.

    Args:
        keep_prob: The probability that a rule is kept. Note that ``nn.Dropout`` takes the opposite.
        dim: The dimension of the rules, -1 or -2. By default it is -2 for what a :class:`LogTransformation` returned,
            also through other layers of this package, and otherwise -1. Give -2 if your own arithmetic lies between.

    Shape:
        Log firing ``[..., n_rules]`` or ``[..., n_rules, out_features]``, in and out. A rule is dropped for all
        outputs.
    """

    dim: int | None = None

    def __init__(self, keep_prob: float = 0.5, *, dim: int | None = None) -> None:
        super().__init__()
        self.keep_prob = check_number("keep_prob", keep_prob, 0, 1)
        if dim not in (None, -1, -2):
            raise InputError(f"dim must be -1, -2 or None, got {dim!r}.")
        self.dim = dim

    @property
    def _keep_prob_in_effect(self) -> float:
        return self.keep_prob if self.training else 1.0

    def forward(self, log_firing: Tensor, log_upper: Tensor | None = None) -> Any:
        """Return the log firing with a very negative value for each dropped rule; in evaluation mode, unchanged.

        With ``log_upper``, the first argument is the lower bound, and both are returned.
        """
        if self._keep_prob_in_effect == 1:
            return log_firing if log_upper is None else (log_firing, log_upper)
        by_output = is_by_output(log_firing) if self.dim is None else self.dim == -2
        dropped = drop_rules(torch.zeros_like(log_firing[..., 0] if by_output else log_firing), self.keep_prob)
        return added_by_rule(dropped, by_output, log_firing, log_upper)

    def extra_repr(self) -> str:
        return f"keep_prob={self.keep_prob}"


class RuleWeights(PerRule):
    """Multiply each rule's firing by a learnt weight.

    Args:
        n_rules: The number of rules.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        weights: The weights ``[n_rules]``, which start at 1 and stay positive.

    Shape:
        Log firing ``[..., n_rules]`` or ``[..., n_rules, out_features]``, in and out.
    """

    weights = Positive()

    def __init__(self, n_rules: int, *, device: Device = None, dtype: torch.dtype | None = None) -> None:
        super().__init__()
        self.n_rules = check_count("n_rules", n_rules)
        self.raw_weights = empty_parameter(n_rules, device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Set every weight to 1."""
        self.weights = 1.0

    def _rule_tensors(self) -> dict[str, Tensor]:
        return {"raw_weights": self.raw_weights}

    def forward(self, log_firing: Tensor, log_upper: Tensor | None = None) -> Any:
        """Return the log firing plus the logarithms of the weights; with ``log_upper``, both bounds."""
        return added_by_rule(self.weights.log(), is_by_output(log_firing, self.n_rules), log_firing, log_upper)


class LogTransformation(nn.Module):
    r"""SOIT2FNN-MO's transformation of the firing, which keeps it from vanishing when there are many inputs.

    From the log firing :math:`L_i` of rule :math:`i`, and the output :math:`C_k` of a :class:`CoAntecedent`:

    .. math::
        f_{ik} = \frac{-1}{L_i + C_k}

    This falls with the squared distance from a rule, instead of with its exponential. The sum is held within [-1e5,
    -1e-3]. Like all firing, the result is returned as a logarithm.

    Shape:
        ``[..., n_rules]`` and optionally ``[..., out_features]``; returns ``[..., n_rules, out_features]``, whose last
        dimension is 1 without a co-antecedent.

    Example:
        >>> LogTransformation()(torch.tensor([-1.5]), torch.tensor([-0.5])).exp().tolist()
        [[0.5]]
    """

    def forward(self, log_firing: Tensor, co_antecedent: Tensor | None = None) -> Tensor:
        """Return the transformed log firing ``[..., n_rules, out_features]``."""
        total = log_firing.unsqueeze(-1)
        return marked_by_output(log_transform(total if co_antecedent is None else total + co_antecedent.unsqueeze(-2)))
