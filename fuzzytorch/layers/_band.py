"""How far a forecast may miss on either side."""

from statistics import NormalDist

import torch
from torch import Tensor, nn

# The spreads are learnt as the distances from the forecast to the quantiles at these levels.
EDGES = (0.05, 0.95)
# Calibration keeps the quantiles at these standard normal scores, which run from 0.1% to 99.9%.
_SCORES = torch.linspace(-3.0, 3.0, 25, dtype=torch.float64).tolist()
# Held-out errors from this many origins count as much as the calibration that the band already has.
_PRIOR_ORIGINS = 40
# Errors in the future tend to be larger than those on held-out rows, so calibrated bands are widened by this factor.
_MARGIN = 1.05


class Band(nn.Module):
    """Prediction intervals: a spread below and one above the forecast, and the multiples of them at its quantiles.

    The logarithm of a spread is linear in the inputs. Each rule adds, in proportion to its share of the firing, a
    constant and a multiple of the logarithm of the step ahead. ``multiples [steps, 25]`` ascend, so quantiles never
    cross.

    Shape:
        Input ``[steps, in_features, rows]``, shares ``[steps, n_rules, rows]`` and the steps ``[steps]``; returns
        ``[steps, 2, rows]``.
    """

    multiples: Tensor

    def __init__(self, in_features: int, n_rules: int, n_steps: int) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.zeros(2, in_features))
        self.by_rule = nn.Parameter(torch.zeros(2, 2, n_rules))
        self.shared = nn.Parameter(torch.tensor([0.3, 0.3])[:, None, None].repeat(1, 2, 1))
        # Until calibrated, the tails are somewhat heavier than a normal distribution's, as errors' usually are.
        scores = torch.tensor(_SCORES) / 1.645
        self.register_buffer("multiples", (scores * (0.8 + 0.2 * scores.square())).repeat(n_steps, 1))

    def forward(self, x: Tensor, shares: Tensor, steps: Tensor) -> Tensor:
        constant, slope = self.by_rule + self.shared
        logs = self.weight.expand(x.shape[0], -1, -1) @ x + (constant + slope * steps.log()[:, None, None]) @ shares
        return logs.clamp(-8, 8).exp()

    def offsets(self, below: Tensor, above: Tensor, levels: list[float]) -> Tensor:
        """From the forecast to its quantiles ``[rows, steps, levels]``, given the spreads ``[rows, steps]``."""
        scores = self.multiples.new_tensor([NormalDist().inv_cdf(level) for level in levels])
        place = (scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        left = place.floor().clamp(0, len(_SCORES) - 2).long()
        low = self.multiples[:, left]
        high = self.multiples[:, left + 1]
        multiples = low + (high - low) * (place - left)
        return multiples.clamp_max(0) * below[..., None] + multiples.clamp_min(0) * above[..., None]

    @torch.no_grad()
    def calibrate(self, errors: Tensor, below: Tensor, above: Tensor, steps: Tensor) -> None:
        """Move the multiples toward the quantiles of held-out ``errors [rows, steps]``, which are NaN if unknown.

        This is split conformal calibration. Steps are pooled by octave (1, 2 to 3, 4 to 7 and so on), and also with the
        neighbouring octaves if they have few errors. The fewer the errors, the less the multiples move.
        """
        ratios = (errors / torch.where(errors < 0, below, above)).cpu().double()
        levels = torch.special.ndtr(torch.tensor(_SCORES, dtype=torch.float64))
        octaves = steps.cpu().log2().floor()
        for octave in octaves.unique():
            with_neighbours = ratios[:, (octaves - octave).abs() <= 1]
            in_octave = ratios[:, octaves == octave]
            pooled = in_octave if in_octave.isfinite().any(1).sum() >= 10 * _PRIOR_ORIGINS else with_neighbours
            n_origins = int(pooled.isfinite().any(1).sum())
            if not n_origins:
                continue
            ranked = pooled[pooled.isfinite()].sort().values
            found = ranked[((len(ranked) + 1) * levels - 1).round().long().clamp(0, len(ranked) - 1)]
            chosen = (octaves == octave).to(self.multiples.device)
            trust = n_origins / (n_origins + _PRIOR_ORIGINS)
            self.multiples[chosen] = self.multiples[chosen].lerp(_MARGIN * found.to(self.multiples), trust)
