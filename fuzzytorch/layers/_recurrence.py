"""Layers that carry a value along time or along the steps ahead."""

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_count, check_number
from fuzzytorch.functional import exponential_memory, full_precision, link_steps, state_scan, state_signals
from fuzzytorch.layers._parameters import Device, UnitInterval, empty_parameter
from fuzzytorch.layers._shapes import check_last_dimension


def _check_sequence(x: Tensor, size: int, what: str) -> None:
    if x.ndim < 2:
        raise InputError(f"Expected [..., time, {what}], got shape {tuple(x.shape)}.")
    check_last_dimension(x, size, what)


class MemoryNeuron(nn.Module):
    r"""A fading trace of earlier inputs, as in RIT2FIS, with a learnt rate :math:`a` for each feature.

    .. math::
        m_t = a \, x_{t-1} + (1 - a) \, m_{t-1}

    Args:
        features: The number of features.
        rate: The starting value of every rate, from 0 to 1. The smaller it is, the longer the memory.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Input ``[..., time, features]``; returns the trace, of the same shape, and a state ``[..., features]``.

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
        """Put the rates back to the value that the constructor was given."""
        self.rate = self._initial

    def forward(self, x: Tensor, state: Tensor | None = None, restart: Tensor | None = None) -> tuple[Tensor, Tensor]:
        """Run the memory over a sequence.

        Args:
            x: The sequence ``[..., time, features]``.
            state: The state that the call for the preceding rows returned; by default zero.
            restart: Booleans ``[time]``. The trace starts again from zero where one is true.

        Returns:
            The trace, shaped like ``x``, and the state ``[..., features]`` to pass with the rows that follow.
        """
        _check_sequence(x, self.features, "features")
        return exponential_memory(x, self.rate, state, restart)

    def extra_repr(self) -> str:
        return f"features={self.features}"


class StateMachine(nn.Module):
    """MFRFNN's state machine, in which each rule says which state should follow each present state.

    The state is a position from 0 to ``n_states - 1`` that starts at 0. A position between two states belongs to both,
    in proportion to its nearness.

    Args:
        n_rules: The number of rules.
        n_states: The number of states.
        discrete: Whether the position is rounded to a whole state. There is then no gradient.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Attributes:
        weights: ``[n_rules, n_states]``, the next position as a share from 0 (the first state) to 1 (the last).

    Shape:
        Log firing ``[..., time, n_rules]``; returns ``[..., time, n_states]`` and a position ``[..., 1]``.

    Example:
        >>> machine = StateMachine(n_rules=1, n_states=2)
        >>> machine.weights = torch.tensor([[1.0, 0.0]])
        >>> machine(torch.zeros(3, 1))[0].round().tolist()
        [[1.0, 0.0], [0.0, 1.0], [1.0, 0.0]]
    """

    weights = UnitInterval()

    def __init__(
        self,
        n_rules: int,
        n_states: int,
        *,
        discrete: bool = False,
        device: Device = None,
        dtype: torch.dtype | None = None,
    ) -> None:
        super().__init__()
        self.n_rules = check_count("n_rules", n_rules)
        self.n_states = check_count("n_states", n_states)
        self.discrete = discrete
        self.raw_weights = empty_parameter(n_rules, n_states, device=device, dtype=dtype)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        """Draw the weights at random."""
        nn.init.normal_(self.raw_weights)

    def forward(
        self, log_firing: Tensor, state: Tensor | None = None, restart: Tensor | None = None
    ) -> tuple[Tensor, Tensor]:
        """Run the machine over a sequence.

        Args:
            log_firing: The rules' log firing ``[..., time, n_rules]``.
            state: The position that the call for the preceding rows returned; by default 0.
            restart: Booleans ``[time]``. The position goes back to 0 where one is true.

        Returns:
            Each state's membership before each step, ``[..., time, n_states]``, and the position ``[..., 1]`` after the
            last.
        """
        _check_sequence(log_firing, self.n_rules, "rules")
        with full_precision(log_firing):
            moves = log_firing.softmax(-1) @ ((self.n_states - 1) * self.weights)
        positions = state_scan(moves, None if state is None else state[..., 0], restart, self.discrete)
        return state_signals(positions[..., :-1], self.n_states), positions[..., -1:]

    def extra_repr(self) -> str:
        return f"n_rules={self.n_rules}, n_states={self.n_states}, discrete={self.discrete}"


class LinkLayer(nn.Module):
    r"""SOIT2FNN-MO's link layer, which blends the forecast for each step ahead with that for the step before.

    .. math::
        o_k = (1 - w) \, y_k + w \, o_{k-1}

    The target's latest known value is :math:`o_0`.

    Args:
        weight: The starting value of the learnt weight :math:`w`, from 0 to 1.
        device, dtype: Where and in what type the parameters are made, as for ``nn.Linear``.

    Shape:
        Forecasts ``[..., steps]`` and the latest value ``[...]``; returns ``[..., steps]``.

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
        """Put the weight back to the value that the constructor was given."""
        self.weight = self._initial

    def forward(self, y: Tensor, latest: Tensor) -> Tensor:
        """Return the linked forecasts for ``y [..., steps]``, starting from ``latest [...]``."""
        if latest.shape != y.shape[:-1]:
            raise InputError(f"Expected latest values of shape {tuple(y.shape[:-1])}, got {tuple(latest.shape)}.")
        return link_steps(y, latest, self.weight)
