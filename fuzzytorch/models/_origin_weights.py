"""From which of a table's rows a net on raw windows learns."""

import torch
from torch import Tensor

# Origins with at least this many rows up to them count equally.
_AMPLE_HISTORY = 24


def origin_weights(observed: Tensor, offsets: Tensor, ends: Tensor, steps: tuple[int, ...]) -> Tensor:
    """How often to draw each row as an origin, up to a factor.

    Each series counts equally, unless it has very few origins. Its first rows count for less, since forecasts are
    seldom made from so little. A row needs three values up to it, and one among the rows that it forecasts.

    Args:
        observed: Whether each row of the table has a target. Series ``i`` is ``offsets[i] : offsets[i + 1]``.
        ends: For each series, the position in the table before which its rows may be learnt from.
    """
    series = torch.repeat_interleave(offsets.diff())
    rows = torch.arange(len(observed))
    end = ends[series]
    counts = torch.cat([offsets.new_zeros(1), observed.cumsum(0)])
    history = counts[1:] - counts[offsets[series]]
    coming = counts[torch.minimum(rows + steps[-1] + 1, end)] - counts[torch.minimum(rows + steps[0], end)]
    usable = (observed & (history >= 3) & (coming > 0)).double()
    weights = usable * history.clamp_max(_AMPLE_HISTORY)
    totals, sizes = (weights.new_zeros(len(ends)).index_add_(0, series, one) for one in (weights, usable))
    return weights * (sizes / (sizes + 10) / totals.clamp_min(1))[series]
