"""From the quantiles that the rules give to any quantile, with a correction from held-out errors."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn.functional import pad

from fuzzytorch.nets._baseline._rules import LEVELS, MIDDLE

# Held-out errors from this many independent origins count as much as what the rules have learnt.
_PRIOR_ORIGINS = 30
# The future tends to hold larger errors than the rows that were learnt from or held out.
_MARGIN = 1.05
# Held-out errors change a width by at most this factor, in either direction.
_MOST_STRETCH = 3.0


def _logit(level: float) -> float:
    return math.log(level / (1 - level))


def _reading(level: float) -> list[float]:
    """The weights on the quantiles at ``LEVELS`` that give this one. It is linear in the logit, also beyond them."""
    right = min(max(sum(known < level for known in LEVELS), 1), len(LEVELS) - 1)
    share = (_logit(level) - _logit(LEVELS[right - 1])) / (_logit(LEVELS[right]) - _logit(LEVELS[right - 1]))
    return [{right - 1: 1 - share, right: share}.get(place, 0.0) for place in range(len(LEVELS))]


def _stretch(needed: Tensor, coverage: float, trust: float) -> float:
    """The factor that holds this share of the errors, which ``needed`` these factors, moved toward 1."""
    found = float(needed.kthvalue(math.ceil(coverage * len(needed))).values)
    return min(max(found, 1 / _MOST_STRETCH), _MOST_STRETCH) ** trust


class Calibration(nn.Module):
    """For each step, a factor on the central 80% of the distribution, and another on the tails beyond."""

    stretches: Tensor

    def __init__(self, n_steps: int) -> None:
        super().__init__()
        self.register_buffer("stretches", torch.full((n_steps, 2), _MARGIN))

    def forward(self, offsets: Tensor, levels: Sequence[float]) -> Tensor:
        """From the median to the quantiles at the ``levels``, given those ``[rows, steps, LEVELS]`` of the rules."""
        gaps = offsets.diff(dim=-1) * self.stretches[:, [1, *[0] * (len(LEVELS) - 3), 1]]
        stretched = pad(gaps.cumsum(-1), (1, 0))
        readings = offsets.new_tensor([_reading(level) for level in levels]).reshape(len(levels), len(LEVELS))
        return (stretched - stretched[..., MIDDLE, None]) @ readings.T

    @torch.no_grad()
    def fit(self, errors: Tensor, offsets: Tensor, steps: Tensor) -> None:
        """Set the factors from held-out ``errors [rows, steps]`` of the median, NaN if unknown, and their ``offsets``.

        This is split conformal calibration. Each step is pooled with those up to twice as near or as far. The errors
        may be those of the first steps alone, and the later steps then take the factors of the last.
        """
        inner, outer = (torch.where(errors < 0, -offsets[..., k], offsets[..., -1 - k]) for k in (1, 0))
        octaves = steps.double().log2().floor()
        measured = octaves[: errors.shape[1]]
        found = self.stretches.new_full((2,), _MARGIN)
        for octave in octaves.unique():
            pooled = errors.isfinite() & (inner > 0) & ((measured - octave).abs() <= 1)
            if pooled.any():
                # Forecasts from neighbouring origins err together, the more so the further they reach.
                n_origins = int(pooled.any(1).sum()) / 2 ** (float(octave) / 2)
                trust = n_origins / (n_origins + _PRIOR_ORIGINS)
                sizes = errors[pooled].abs()
                center = _stretch(sizes / inner[pooled], LEVELS[-2] - LEVELS[1], trust)
                beyond = (sizes - center * inner[pooled]) / (outer - inner)[pooled].clamp_min(1e-300)
                tails = _stretch(beyond, LEVELS[-1] - LEVELS[0], trust)
                found = _MARGIN * found.new_tensor([center, tails])
            self.stretches[octaves == octave] = found
