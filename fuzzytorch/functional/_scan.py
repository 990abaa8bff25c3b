"""Linear recurrences over time, without a loop over time."""

import torch
from torch import Tensor
from torch.nn.functional import pad


def exponential_memory(
    x: Tensor, rate: Tensor, state: Tensor | None = None, restart: Tensor | None = None
) -> tuple[Tensor, Tensor]:
    """Return a fading trace of a sequence, ``m[t] = rate * x[t-1] + (1 - rate) * m[t-1]``.

    This is a parallel scan of ``log2(time)`` passes, each of which doubles the span of the past that every step has
    summed. Nothing is divided, so rates of exactly 0 and 1 and very long sequences are safe.

    Args:
        x: The sequence ``[..., time, features]``.
        rate: A rate from 0 to 1 for each feature, ``[features]``.
        state: The first value of the trace, ``[..., features]``; by default zero.
        restart: Booleans ``[time]``. The trace is zero wherever one is true.

    Returns:
        The trace, shaped like ``x``, and the ``state`` to pass with the rows that follow.

    Example:
        >>> memory, state = exponential_memory(torch.ones(3, 1), torch.tensor([0.5]))
        >>> memory.flatten().tolist(), state.tolist()
        ([0.0, 0.5, 0.75], [0.875])
    """
    first = (*x.shape[:-2], 1, x.shape[-1])
    memory = torch.cat([x.new_zeros(first) if state is None else state.unsqueeze(-2).expand(first), rate * x], -2)
    segment = None
    if restart is not None:
        restart = pad(restart, (0, 1))[:, None]
        memory = memory.masked_fill(restart, 0)
        segment = restart.cumsum(0)
    # The share forgotten over `span` steps. Tracking it, and not its complement, keeps small rates exact.
    span = 1
    forgotten = rate
    while span < memory.shape[-2]:
        earlier = memory[..., :-span, :]
        if segment is not None:
            earlier = earlier * (segment[span:] == segment[:-span])
        memory = torch.addcmul(memory, 1 - forgotten, pad(earlier, (0, 0, span, 0)))
        span = 2 * span
        forgotten = forgotten * (2 - forgotten)
    return memory[..., :-1, :], memory[..., -1, :]


def link_steps(y: Tensor, latest: Tensor, weight: Tensor) -> Tensor:
    """``out[k] = (1 - weight) * y[k] + weight * out[k-1]`` along the last dimension, from ``latest``."""
    memory, last = exponential_memory(y.unsqueeze(-1), 1 - weight, latest.unsqueeze(-1))
    return torch.cat([memory[..., 1:, 0], last], -1)
