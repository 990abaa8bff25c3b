"""Finding outliers, here called wild values: readings too far from the rest of their series to be believed."""

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.functional._gappy import mean_of, split_gaps

# An outlier lies at least this many mean absolute deviations out, which is about eight standard deviations of normal
# noise.
_FENCE = 10.0
_FEWEST_ROWS = 8
_CHUNK_VALUES = 50_000


def trimmed_moments(values: Tensor, seen: Tensor) -> tuple[Tensor, Tensor]:
    """The mean and mean absolute deviation ``[..., 1]`` of the values that are not far from the others."""
    distance = (values - mean_of(values, seen)).abs()
    near = seen * (distance <= 3 * mean_of(distance, seen))
    center = mean_of(values, near)
    return center, mean_of((values - center).abs(), near)


def wild_in_window(values: Tensor, seen: Tensor, seasons: tuple[int, ...]) -> Tensor:
    """Which values are outliers: far from the rest of the window, and unlike those one row or one season away.

    So a level shift is believed from its second row, and a peak that comes every season is kept.
    """
    nonzero = seen * (values != 0)
    zeros = 1 - mean_of(nonzero, seen)
    center, deviation = trimmed_moments(values, nonzero)
    # Where zeros are common they are no surprise, and neither is a value several times the usual one.
    deviation = torch.maximum(deviation, zeros * center.abs() * (zeros > 0.1))
    deviation = torch.where(deviation > 1e-6 * center.abs(), deviation, center.abs() / 2)
    distance = (values - center).abs() * seen
    support = torch.zeros_like(distance)
    for lag in (1, *seasons):
        beside = torch.maximum(pad(distance[..., lag:], (0, lag)), pad(distance[..., :-lag], (lag, 0)))
        support = torch.maximum(support, beside)
    enough = nonzero.sum(-1, keepdim=True) >= _FEWEST_ROWS
    return (distance > torch.maximum(_FENCE * deviation, 3 * support)) & enough


def wild_rows(values: Tensor, offsets: Tensor, seasons: tuple[int, ...] = ()) -> Tensor:
    """The positions in ``values`` that are wild among the rows around them. NaN is a gap.

    Series ``i`` is ``values[offsets[i] : offsets[i + 1]]``.

    Example:
        >>> wild_rows(torch.tensor([5.0, 6, 4, 5, 6, 300, 4, 5, 6, 5]), torch.tensor([0, 10])).tolist()
        [5]
    """
    margin = max(16, 2 * max(seasons, default=1))
    core = 2 * margin
    n_blocks = (offsets.diff() + core - 1) // core
    series = torch.repeat_interleave(n_blocks)
    firsts = offsets[series] + core * (torch.arange(len(series)) - (n_blocks.cumsum(0) - n_blocks)[series])
    found = [offsets[:0]]
    for blocks in torch.arange(len(series)).split(max(_CHUNK_VALUES // core, 1)):
        rows = firsts[blocks, None] + torch.arange(-margin, core + margin)
        outside = (rows < offsets[series[blocks], None]) | (rows >= offsets[series[blocks] + 1, None])
        window = values[rows.clamp(0, len(values) - 1)].masked_fill(outside, torch.nan)
        found.append(rows[:, margin:-margin][wild_in_window(*split_gaps(window), seasons)[:, margin:-margin]])
    return torch.cat(found)
