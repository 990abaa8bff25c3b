"""Layers that carry a value along time or along the steps ahead."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch.functional._scan import exponential_memory, link_steps
from fuzzytorch.layers._parameters import Device, UnitInterval, empty_parameter
from fuzzytorch.layers._shapes import check_last_dimension


class MemoryNeuron(nn.Module):
    """A fading trace of earlier inputs, ``m[t] = rate * x[t-1] + (1 - rate) * m[t-1]``, one rate per feature.

    Shape:
        input ``[..., time, features]`` and optionally a state ``[..., features]``. Returns the trace and the
        state to pass with the next chunk.

    Example:
        >>> trace, state = MemoryNeuron(1, rate=0.5)(torch.tensor([[4.0], [0.0], [0.0]]))
        >>> trace.flatten().tolist(), state.tolist()
        ([0.0, 2.0, 1.0], [0.5])
    """

    rate = UnitInterval()

    def __init__(
        self, features: int, rate: float = 0.5, *, device: Device = None, dtype: torch.dtype | None = None
    ) -> None:
        super().__init__()
        self.features = check_count("features", features)
        self._initial = check_number("rate", rate, 0, 1)
        self.raw_rate = empty_parameter(features, device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        self.rate = self._initial

    def forward(self, x: Tensor, state: Tensor | None = None) -> tuple[Tensor, Tensor]:
        if x.ndim < 2:
            raise InputError(f"Expected [..., time, features], got shape {tuple(x.shape)}.")
        check_last_dimension(x, self.features)
        return exponential_memory(x, self.rate, state)

    def extra_repr(self) -> str:
        return f"features={self.features}"


class LinkLayer(nn.Module):
    """Tie each step ahead to the one before: ``out[k] = (1 - weight) * y[k] + weight * out[k-1]``.

    Shape:
        forecasts ``[..., steps]`` and the target's latest value ``[...]``, which stands before the first
        step; returns ``[..., steps]``.

    Example:
        >>> LinkLayer(weight=0.5)(torch.tensor([2.0, 5.0]), torch.tensor(0.0)).tolist()
        [1.0, 3.0]
    """

    weight = UnitInterval()

    def __init__(self, weight: float = 0.1, *, device: Device = None, dtype: torch.dtype | None = None) -> None:
        super().__init__()
        self._initial = check_number("weight", weight, 0, 1)
        self.raw_weight = empty_parameter(device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        self.weight = self._initial

    def forward(self, y: Tensor, latest: Tensor) -> Tensor:
        if latest.shape != y.shape[:-1]:
            raise InputError(f"Expected latest values of shape {tuple(y.shape[:-1])}, got {tuple(latest.shape)}.")
        return link_steps(y, latest, self.weight)
