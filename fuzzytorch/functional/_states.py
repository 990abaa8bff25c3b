"""MFRFNN's state machine.

Its state is one number, a position from 0 to ``n_states - 1``. ``moves[..., t, j]`` is the position that follows
state ``j`` at time ``t``; between two states, their moves are interpolated.
"""

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.functional._eager import can_branch
from fuzzytorch.functional._numba import compiled


def state_signals(positions: Tensor, n_states: int) -> Tensor:
    """The membership of each state, ``max(0, 1 - |position - j|)``: ``[..., n_states]``."""
    return (1 - (positions[..., None] - torch.arange(n_states, device=positions.device)).abs()).relu()


def _move(moves: Tensor, positions: Tensor) -> tuple[Tensor, Tensor]:
    """The next position, and its slope in the present one."""
    below = positions.detach().floor().clamp(0, moves.shape[-1] - 2)[..., None]
    low = moves.gather(-1, below.long())[..., 0]
    high = moves.gather(-1, below.long() + 1)[..., 0]
    return low + (positions - below[..., 0]) * (high - low), high - low


def scan_in_torch(moves: Tensor, start: Tensor, restart: Tensor, discrete: bool) -> Tensor:
    positions = [start]
    for step_moves, restarts in zip(moves.unbind(-2), restart, strict=True):
        positions[-1] = positions[-1].masked_fill(restarts, 0)
        following = _move(step_moves, positions[-1])[0]
        positions.append((following + 0.5).floor() if discrete else following)
    return torch.stack(positions, -1)


def _scan_arrays(moves: Any, restart: Any, discrete: bool, positions: Any) -> None:
    for sequence in range(moves.shape[0]):
        for t in range(moves.shape[1]):
            if restart[t]:
                positions[sequence, t] = 0
            position = positions[sequence, t]
            # Written so that NaN, too, gives an index within bounds.
            below = min(int(position), moves.shape[2] - 2) if 0 <= position < moves.shape[2] else 0
            low = moves[sequence, t, below]
            high = moves[sequence, t, below + 1]
            following = low + (position - below) * (high - low)
            positions[sequence, t + 1] = (following + 0.5) // 1 if discrete else following


def _with_gradient(positions: Tensor, moves: Tensor, start: Tensor, restart: Tensor) -> Tensor:
    """Add zeros that carry the scan's gradient.

    Around known positions the scan is a linear recurrence, which takes ``log2(time)`` passes and no loop.
    """
    following, slopes = _move(moves, positions[..., :-1])
    alive = ~pad(restart, (0, 1))
    change = torch.cat([start[..., None], following], -1)
    change = (change - change.detach()) * alive
    slopes = pad(slopes.detach(), (1, 0)) * alive
    span = 1
    while span < change.shape[-1]:
        change = change + slopes * pad(change[..., :-span], (span, 0))
        # Chaotic moves could otherwise overflow the products.
        slopes = (slopes * pad(slopes[..., :-span], (span, 0))).clamp(-1e15, 1e15)
        span = 2 * span
    return positions + change


def state_scan(moves: Tensor, start: Tensor | None, restart: Tensor | None, discrete: bool) -> Tensor:
    """Positions ``[..., time + 1]``, before each step and after the last, from ``start [...]`` or else 0.

    Where ``restart [time]`` is true the position goes back to 0. On the CPU the loop is compiled, if numba is
    installed.
    """
    *leading, steps, n_states = moves.shape
    if n_states == 1:
        return pad(0 * moves[..., 0], (1, 0))
    start = moves.new_zeros(leading) if start is None else start.expand(leading)
    restart = moves.new_zeros(steps, dtype=torch.bool) if restart is None else restart
    kernel = compiled(_scan_arrays) if can_branch(moves) else None
    if kernel is None:
        return scan_in_torch(moves, start, restart, discrete)
    found = pad(start.detach().double().reshape(-1, 1), (0, steps))
    flat = moves.detach().double().reshape(len(found), steps, n_states).contiguous()
    kernel(flat.numpy(), restart.contiguous().numpy(), discrete, found.numpy())
    positions = found.to(moves.dtype).reshape(*leading, steps + 1)
    needs_gradient = torch.is_grad_enabled() and (moves.requires_grad or start.requires_grad) and not discrete
    return _with_gradient(positions, moves, start, restart) if needs_gradient else positions
