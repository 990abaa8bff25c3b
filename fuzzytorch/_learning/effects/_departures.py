"""How rows depart from what is usual around them.

A baseline follows the level and the seasons anyway. Taking those out of the target and of every candidate alike keeps a
trend or a season from passing for an effect.
"""

from dataclasses import dataclass
from functools import cached_property

import torch
from torch import Tensor
from torch.nn.functional import pad

# A season's usual value is a weighted mean over this many cycles on either side.
_CYCLES = 4
# A season is taken out only of a history that holds this many of its cycles.
_LEAST_CYCLES = 2.5
# The level is a weighted mean over at least this many rows on either side, or else this many horizons.
_LEAST_REACH = 8
_HORIZONS = 6
_TINY = 1e-9


def _box_sums(values: Tensor, before: int, after: int) -> Tensor:
    """Along the last axis but one, the sum of each entry with so many before and after it."""
    sums = pad(values, (0, 0, before + 1, after)).cumsum(-2)
    return sums[..., before + after + 1 :, :] - sums[..., : values.shape[-2], :]


def _by_cycle(values: Tensor, period: int) -> Tensor:
    """``[..., times]`` as ``[..., cycles, period]``, with zeros to fill the last cycle."""
    return pad(values, (0, -values.shape[-1] % period)).unflatten(-1, (-1, period))


def local_sums(values: Tensor, period: int, reach: int, flat: bool = False) -> Tensor:
    """For ``values [..., times]``, the sums over the times that lie up to ``reach`` whole periods away.

    Their weights fall in a straight line with the distance, unless they are ``flat``.
    """
    cycles = _by_cycle(values, period)
    if flat:
        sums = _box_sums(cycles, reach, reach)
    else:
        sums = _box_sums(_box_sums(pad(cycles, (0, 0, 0, reach)), reach, 0), 0, reach)[..., : cycles.shape[-2], :]
    return sums.flatten(-2)[..., : values.shape[-1]]


def _cycle_sums(values: Tensor, period: int) -> Tensor:
    """For ``values [..., times]``, the sums over all the times that lie whole periods away."""
    cycles = _by_cycle(values, period)
    return cycles.sum(-2, keepdim=True).expand_as(cycles).flatten(-2)[..., : values.shape[-1]]


@dataclass(frozen=True, eq=False)
class History:
    """The rows to learn from, with every series ending at the last time.

    Attributes:
        x: The inputs, ``[series, times, inputs]``.
        y: The target, ``[series, times]``, with NaN where it is missing.
        seasons: The lengths of the seasons that a baseline follows, ascending.
        horizon: How many steps ahead it forecasts. It cannot follow a level that changes faster than that.
    """

    x: Tensor
    y: Tensor
    seasons: tuple[int, ...]
    horizon: int

    @classmethod
    def of_rows(cls, x: Tensor, y: Tensor, restart: Tensor, seasons: tuple[int, ...], horizon: int) -> "History":
        """From ``x [rows, inputs]`` and ``y [rows]`` in time order. A series begins wherever ``restart`` is true."""
        members = restart.cumsum(0) - restart[0].long()
        lengths = members.bincount()
        n_times = int(lengths.max())
        times = torch.arange(len(y), device=y.device) - lengths.cumsum(0)[members] + n_times
        # Each input's values lie together in memory, since they are read one input at a time.
        inputs = x.new_full((x.shape[1], len(lengths), n_times), torch.nan)
        inputs[:, members, times] = x.T
        targets = y.new_full(inputs.shape[1:], torch.nan)
        targets[members, times] = y
        return cls(inputs.permute(1, 2, 0), targets, seasons, horizon)

    @cached_property
    def seen(self) -> Tensor:
        return (~self.y.isnan()).to(self.y.dtype)

    @cached_property
    def periods(self) -> list[int]:
        """The seasons that the history is long enough to show."""
        return [season for season in self.seasons if self.y.shape[-1] >= _LEAST_CYCLES * season]

    @property
    def reach(self) -> int:
        """The rows on either side that make the level."""
        return max(_LEAST_REACH, _HORIZONS * min(self.horizon, max(self.periods, default=0) + _LEAST_REACH // 4))

    @property
    def block(self) -> int:
        """The length of the stretches that are held out in turn."""
        return min(max(self.periods, default=4), max(self.y.shape[-1] // 24, 1))

    def usual(self, values: Tensor, weights: Tensor) -> Tensor:
        """A broad mean of the ``values`` at the same place in the longest season.

        It is flat over all the rows that a departure is measured against, so its noise is unrelated to theirs.
        """
        period = max(self.periods, default=1)
        reach = (_CYCLES if self.periods else 0) + -(-self.reach // period)
        total = local_sums(weights, period, reach, flat=True)
        return local_sums(values * weights, period, reach, flat=True) / total.clamp_min(_TINY)


class Departures:
    """Takes the level and the seasons out of ``[..., series, times]``. Rows count by their ``weights``."""

    def __init__(self, history: History, weights: Tensor) -> None:
        self._weights = weights
        self._seen = history.seen
        scales = [(1, history.reach), *((period, _CYCLES) for period in history.periods)]
        self._cycle = max(history.periods, default=1)
        self._inverse_cycle_total = 1 / _cycle_sums(weights, self._cycle).clamp_min(_TINY)
        self._means = [(*scale, 1 / local_sums(weights, *scale).clamp_min(1e-3)) for scale in scales]

    def __call__(self, values: Tensor) -> Tensor:
        # At either end of a history, the level is a mean over one side, and would take in some of the season.
        values = values - _cycle_sums(values * self._weights, self._cycle) * self._inverse_cycle_total
        for period, reach, inverse_total in self._means:
            values = values - local_sums(values * self._weights, period, reach) * inverse_total
        return values * self._seen
