"""Layers from log firing to log firing."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import check_count, check_number
from fuzzytorch.functional import drop_rules, log_transform
from fuzzytorch.layers._parameters import Device, Positive, empty_parameter
from fuzzytorch.layers._shapes import check_last_dimension


class DropRule(nn.Module):
    """Dropout for rules: in training mode, each rule of each sample is silenced at random.

    Normalising afterwards shares the firing among the rules that are left. A sample that would lose every rule keeps
    them all. For interval firing, add ``drop_rule(torch.zeros_like(upper))`` to both bounds.

    Args:
        keep_prob: The probability that a rule is kept. Note that ``nn.Dropout`` takes the opposite.

    Shape:
        Log firing ``[..., n_rules]``, in and out.
    """

    def __init__(self, keep_prob: float = 0.5) -> None:
        super().__init__()
        self.keep_prob = check_number("keep_prob", keep_prob, 0, 1)

    @property
    def _active(self) -> bool:
        return self._keep_prob_in_effect < 1

    @property
    def _keep_prob_in_effect(self) -> float:
        return self.keep_prob if self.training else 1.0

    def forward(self, log_firing: Tensor) -> Tensor:
        """Return the log firing with a very negative value for each dropped rule; in evaluation mode, unchanged."""
        return drop_rules(log_firing, self.keep_prob) if self._active else log_firing

    def extra_repr(self) -> str:
        return f"keep_prob={self.keep_prob}"


class RuleWeights(nn.Module):
    """Multiply each rule's firing by a learnt weight.

    Args:
        n_rules: The number of rules.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        weights: The weights ``[n_rules]``, which start at 1 and stay positive.

    Shape:
        Log firing ``[..., n_rules]``, in and out.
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

    def forward(self, log_firing: Tensor) -> Tensor:
        """Return ``log_firing [..., n_rules]`` plus the logarithms of the weights."""
        check_last_dimension(log_firing, self.n_rules, "rules")
        return log_firing + self.weights.log()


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
        return log_transform(total if co_antecedent is None else total + co_antecedent.unsqueeze(-2))
