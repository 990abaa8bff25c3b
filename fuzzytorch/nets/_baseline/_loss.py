"""The loss by which the baseline is pretrained and tuned."""

import torch
from torch import Tensor

from fuzzytorch.functional import mean_change, mean_of, split_gaps
from fuzzytorch.nets._baseline._layout import Layout
from fuzzytorch.nets._baseline._rules import LEVELS, Outcome, share_of_mean
from fuzzytorch.nets._baseline._scaling import Scaled

# How much each of ``LEVELS`` counts. The tails' losses are small, so they count for more than their share.
_WEIGHTS = (0.8, 1.2, 1.0, 2.0, 1.0, 1.2, 0.8)
# A window's loss grows only by its logarithm beyond about this, so that a shock that nobody foresaw does not decide.
_SOFT_LIMIT = 4.0


def _error_unit(x: Tensor, layout: Layout, scaled: Scaled) -> Tensor:
    """``[rows, 1]``: the mean change across a season in the user's units, as for MASE, but never 0."""
    values, seen = split_gaps(x[:, : layout.n_rows][:, -4 * layout.n_recent :])
    across_season = mean_change(values, seen, layout.short)
    change = torch.where(across_season > 0, across_season, mean_change(values, seen, 1))
    return torch.maximum(change, 0.3 * scaled.unit * scaled.size)


def _softly_limited(loss: Tensor, limit: float) -> Tensor:
    return limit * (loss / limit).log1p()


def window_losses(outcome: Outcome, targets: Tensor, x: Tensor, layout: Layout, scaled: Scaled) -> Tensor:
    """Each window's mean pinball loss ``[rows]``, scaled as MASE is, for an ``outcome`` in the user's units.

    Where zeros are common, the forecast's squared error is added, so that rare sales add up to the right total.
    """
    unit = _error_unit(x, layout, scaled)
    targets, seen = split_gaps(targets)
    quantiles = outcome.quantiles
    # A quantile below zero will be raised to it, which is no miss if the value is zero.
    quantiles = torch.where(((scaled.lowest >= 0) & (targets == 0))[..., None], quantiles.clamp_min(0), quantiles)
    misses = (targets[..., None] - quantiles) / unit[..., None]
    levels = misses.new_tensor(LEVELS)
    weights = misses.new_tensor(_WEIGHTS)
    pinball = mean_of((misses * (levels - (misses < 0).to(levels.dtype))) @ (2 * weights / weights.sum()), seen)
    squared = mean_of((targets - outcome.forecast).square() / (unit * scaled.peak), seen) * share_of_mean(scaled.zeros)
    return (_softly_limited(pinball, _SOFT_LIMIT) + _softly_limited(squared, 3 * _SOFT_LIMIT))[:, 0]
