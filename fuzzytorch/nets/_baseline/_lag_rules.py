"""Least-squares rules on a few lags, which are blended into the baseline where they help."""

from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch.nets._tsk import TSKNet


class LagRules(nn.Module):
    """A :class:`TSKNet` in the user's units, with its weight in the blend.

    Args:
        lags: The rows before the origin that it reads, from 0 up.
        changes: Whether it reads and forecasts changes from the latest value, and not the values themselves.
        net: The arguments of the net.

    Attributes:
        means, scales: What standardises each input, and last the output.
        weights: For each step, its share of the forecast.
        narrowing: For each step, the blend's error as a share of that without these rules.
    """

    means: Tensor
    scales: Tensor
    weights: Tensor
    narrowing: Tensor

    def __init__(self, lags: list[int], changes: bool, net: dict[str, Any]) -> None:
        super().__init__()
        self.lags = tuple(lags)
        self.changes = changes
        self.net = TSKNet(**net)
        self.register_buffer("means", torch.zeros(len(lags) + 1))
        self.register_buffer("scales", torch.ones(len(lags) + 1))
        self.register_buffer("weights", torch.zeros(net["out_features"]))
        self.register_buffer("narrowing", torch.ones(net["out_features"]))

    def inputs(self, values: Tensor) -> Tensor:
        """The inputs of the rules, before they are standardised, from the ``values [rows, lags]``."""
        return torch.cat([values[:, :1], values[:, :1] - values[:, 1:]], -1) if self.changes else values

    def forward(self, values: Tensor) -> tuple[Tensor, Tensor]:
        """The forecasts ``[rows, steps]``, and 1 ``[rows, 1]`` where no value is missing, so that they can be used."""
        missing = values.isnan()
        values = values.masked_fill(missing, 0.0)
        standardised = (self.inputs(values) - self.means[:-1]) / self.scales[:-1]
        forecast = self.net(standardised.to(self.means.dtype)) * self.scales[-1] + self.means[-1]
        usable = 1 - missing.to(values.dtype).amax(-1, keepdim=True)
        return forecast + values[:, :1] if self.changes else forecast, usable
