"""From a window in the user's units to one in units of its own typical change, and back."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.functional import changes, mean_of, split_gaps, wild_in_window
from fuzzytorch.nets._baseline._layout import Layout

# Values are raised by this multiple of their level before the logarithm is taken, so that those near zero do not
# outweigh the rest. Without a season it is small, since such series often grow by a factor.
_SEASONAL_SHIFT = 1.0
_SHIFT = 0.1
# No forecast or quantile is more than this many times the largest value of its window, in either direction.
_MOST_GROWTH = 100.0
# A past value is mended if it is this many usual changes from its neighbours, and in full at one and a half times that.
_SHOCK = 6.0
_FAR = 1e4
_LAUNCH_ROWS = 4
# Among this share of zeros, values that stand out are sales, and no shocks.
_MANY_ZEROS = 0.1


def _mean_change(values: Tensor, seen: Tensor, lag: int, prior: Tensor) -> Tensor:
    """The mean absolute change across ``lag`` rows, with the ``prior`` as one more change."""
    change, both = changes(values, seen, lag)
    return (change.abs().sum(-1, keepdim=True) + prior) / (both.sum(-1, keepdim=True) + 1)


def _since_launch(values: Tensor, seen: Tensor) -> Tensor:
    """``seen`` without the zeros that a series begins with, if a few rows have followed and none of those is zero."""
    counts = (seen * (values != 0)).cumsum(-1)
    since = seen * ((counts < counts[:, -1:]) | (values != 0))
    has_launched = (counts[:, -1:] >= _LAUNCH_ROWS) & (since.sum(-1, keepdim=True) == counts[:, -1:])
    return torch.where(has_launched, since, seen)


def _without_past_shocks(logs: Tensor, seen: Tensor, season: int) -> Tensor:
    """Values far below, or far above, those at the same place in both later and earlier cycles are moved to them.

    So a lockdown of up to two cycles is mended once a cycle has passed, and a trend or a lasting shift is left alone.
    """
    change, both = changes(logs, seen, season)
    size = change.abs()
    # Unlike the mean, the geometric mean of the changes is hardly raised by the shock itself.
    usual = mean_of((size + 0.03 * mean_of(size, both) + 1e-20).log(), both).exp()
    length = logs.shape[-1]
    for sign in (1, -1):
        padded = pad(sign * logs + (seen - 1) * _FAR, (2 * season, 2 * season), value=-_FAR)
        later, next_later, earlier, next_earlier = (padded[:, k * season : k * season + length] for k in (0, 1, 3, 4))
        depth = torch.minimum(torch.maximum(later, next_later), torch.maximum(earlier, next_earlier)) - sign * logs
        logs = logs + sign * depth * seen * (depth / (_SHOCK * usual) - 1).clamp(0, 0.5) * 2
    return logs


@dataclass(frozen=True)
class Scaled:
    """Windows on a shifted logarithm, so that growth and seasons act as factors, measured from the latest value.

    The shift grows with any negative value, so a series that crosses zero is read on a nearly linear scale.

    Attributes:
        values, seen: ``[rows, ages]``, the latest first. A value that is not seen is 0.
        latest: The latest believable value, in the user's units. This and all that follow are ``[rows, 1]``.
        size: The latest value plus the shift.
        unit: The typical change of the logarithm. It is never 0.
        moves: 1 if the window holds two different values, and otherwise 0.
        lowest, peak: The least value, and the largest absolute one, in the user's units.
        zeros: The share of zeros among the recent rows.
        step_change, cycle_change: The mean change across one row and across the longest season, in ``unit``.
    """

    values: Tensor
    seen: Tensor
    latest: Tensor
    size: Tensor
    unit: Tensor
    moves: Tensor
    lowest: Tensor
    peak: Tensor
    zeros: Tensor
    step_change: Tensor
    cycle_change: Tensor

    @classmethod
    def of(cls, rows: Tensor, layout: Layout, dtype: torch.dtype) -> "Scaled":
        """Scale ``rows [rows, layout.n_rows]``, which are oldest first and NaN where missing."""
        recent = slice(0, layout.n_recent)
        raw, seen = split_gaps(rows.flip(-1))
        seen = _since_launch(raw, seen)
        if layout.skips_outliers:
            wild = wild_in_window(raw[:, recent], seen[:, recent], layout.seasons)
            seen = seen * pad((~wild).to(seen.dtype), (0, layout.n_rows - layout.n_recent), value=1.0)
        nearness = torch.arange(layout.n_rows, 0, -1, device=rows.device, dtype=rows.dtype)
        latest = raw.gather(1, layout.n_rows - (seen * nearness).amax(-1, keepdim=True).clamp_min(1).long())
        away = (raw - latest) * seen
        lowest = latest + away.amin(-1, keepdim=True)
        peak = torch.maximum(latest + away.amax(-1, keepdim=True), -lowest)
        peak = torch.where(peak > 0, peak, torch.ones_like(peak))
        level = mean_of(raw[:, recent].abs(), seen[:, recent]) + 0.01 * peak
        size = latest + (_SEASONAL_SHIFT if layout.seasons else _SHIFT) * level + 10 * (-lowest).clamp_min(0)
        zeros = mean_of((raw[:, recent] == 0).to(seen.dtype), seen[:, recent]).to(dtype)

        logs = (away / size).to(dtype).log1p()
        seen = seen.to(dtype)
        if layout.skips_outliers and len(layout.seasons) == 1:
            # Earlier years are read for their events, which would pass for shocks among the weeks around them.
            n_mended = layout.year // 2 or layout.n_rows
            mended = _without_past_shocks(logs[:, :n_mended], seen[:, :n_mended], layout.long)
            logs = torch.where(zeros < _MANY_ZEROS, torch.cat([mended, logs[:, n_mended:]], -1), logs)
        count = seen.sum(-1, keepdim=True).clamp_min(1)
        spread = logs.abs().sum(-1, keepdim=True) / count
        step_change = _mean_change(logs[:, recent], seen[:, recent], 1, spread)
        cycle_change = _mean_change(logs[:, recent], seen[:, recent], layout.long, step_change)
        unit = ((step_change + 0.02 * cycle_change) * (cycle_change + 0.02 * step_change)).sqrt()
        moves = unit > 1e-15
        # A value that has never changed may yet do so, the less likely the longer it has stood.
        unit = torch.where(moves, unit, 0.1 / count)
        return cls(
            logs / unit,
            seen,
            latest,
            size,
            unit,
            moves.to(dtype),
            lowest,
            peak,
            zeros,
            step_change / unit,
            cycle_change / unit,
        )

    @property
    def limit(self) -> Tensor:
        return _MOST_GROWTH * self.peak

    def limited(self, values: Tensor) -> Tensor:
        return torch.minimum(torch.maximum(values, -self.limit), self.limit)

    def restored(self, values: Tensor) -> Tensor:
        """Scaled ``values [rows, n]`` in the user's units."""
        logs = (values * self.unit).to(self.latest.dtype).clamp(-30.0, 12.0)
        return self.limited(self.latest + self.size * logs.expm1())
