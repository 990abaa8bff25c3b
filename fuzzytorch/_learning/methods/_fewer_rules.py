"""Merging rules that are nearly twins, and dropping idle ones, where the validation rows allow it."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors import batches
from fuzzytorch._inputs.samples import LEAST_HISTORY, RawProblem, some_of
from fuzzytorch._learning.methods._rearranging import rearranged
from fuzzytorch._learning.methods._window_rules import HeldOut
from fuzzytorch.nets import WindowRulesNet

# Forecasts may move by this share of their mean error. Movement is a root mean square, which spares a rule that
# matters much to a few series.
_MOST_MOVEMENT = 0.06
# The validation error may grow by this factor.
_MOST_ERROR = 1.001
# How many forecasts (origins times steps) are compared, on the validation rows and again on the latest rows.
_EXAMPLES = 8192
_LEAST_VALIDATION_ORIGINS = 20


@dataclass(frozen=True)
class _Merger:
    """The rules that are left: each keeps the conditions of one original, and blends the conclusions of some.

    Attributes:
        kept: The original rule whose conditions each one has, ``[rules]``.
        factors: What each one's weight is multiplied by, ``[rules]``.
        blends: Each original's share in each one's conclusion, ``[rules, originals]``. A row sums to 1.
    """

    kept: Tensor
    factors: Tensor
    blends: Tensor

    def without(self, rule: int, twin: int | None, masses: Tensor) -> "_Merger":
        """Drop a rule, or merge it into a ``twin``, which takes over its weight and that much of its conclusion."""
        factors = self.factors.clone()
        blends = self.blends.clone()
        others = torch.arange(len(self.kept)) != rule
        if twin is not None:
            ratio = masses[rule] / masses[twin]
            factors[twin] *= 1 + ratio
            blends[twin] = (blends[twin] + ratio * blends[rule]) / (1 + ratio)
        return _Merger(self.kept[others], factors[others], blends[others])


def _next_merger(merger: _Merger, shares: Tensor, conclusions: Tensor, original: Tensor) -> tuple[_Merger, Tensor]:
    """Drop or merge the rule whose loss leaves the forecasts nearest to the ``original`` ones.

    ``shares`` and ``conclusions`` are those of the original rules, ``[originals, examples]``. Returns the rules that
    are left, and their forecasts.
    """
    firing = shares[merger.kept] * merger.factors[:, None]
    concluded = merger.blends @ conclusions
    total = firing.sum(0)
    weighted = firing * concluded
    weights = firing / total
    masses = weights.mean(1)
    overlap = (weights.sqrt() @ weights.sqrt().T) / (masses[:, None] * masses).sqrt()
    # A rule joins a larger one only, whose conditions then describe most of what they both did.
    twins = overlap.fill_diagonal_(-1).masked_fill(masses < masses[:, None], -1).argmax(1)
    taken = (masses / masses[twins])[:, None] * firing[twins]
    rest = (total - firing).clamp_min(1e-300)
    rest_weighted = weighted.sum(0) - weighted
    # The first half of the rows are the forecasts with each rule dropped, and the second with each merged.
    forecasts = torch.cat([rest_weighted / rest, (rest_weighted + taken * concluded) / (rest + taken)])
    movements = (forecasts - original).square().mean(1).nan_to_num(torch.inf)
    # The largest rule has none to join.
    movements[len(masses) + int(masses.argmax())] = torch.inf
    best = int(movements.argmin())
    merges, rule = divmod(best, len(masses))
    return merger.without(rule, int(twins[rule]) if merges else None, masses), forecasts[best]


@torch.no_grad()
def with_fewer_rules(net: WindowRulesNet, problem: RawProblem, validation: np.ndarray) -> WindowRulesNet:
    """The fewest rules that forecast from the ``validation`` origins as well.

    A rule that is idle on those rows may serve another time of year. So forecasts must also stay nearly the same from
    the problem's training origins, whose targets are not looked at, and above all from the latest of them.
    """
    if len(validation) < _LEAST_VALIDATION_ORIGINS:
        return net
    net = net.cpu().eval()
    most = max(_EXAMPLES // len(net.spec.steps), 128)
    panel = problem.panel
    usable = problem.windows.has_inputs & (problem.labels == 0)
    training = some_of(np.flatnonzero(usable & (panel.places >= LEAST_HISTORY)), most // 2)
    rows_to_the_end = problem.training_ends[panel.members] - np.arange(len(usable))
    latest = some_of(np.flatnonzero(usable & (rows_to_the_end <= -(-most // panel.n_series))), most)
    held_out = HeldOut.of(net, problem, some_of(validation, most))
    pieces = []
    for x in batches(net, problem.windows, np.r_[held_out.origins, training, latest]):
        reasons = net.reasons(x)
        (forecast, below, above) = net.with_spreads(x)
        # Conclusions are measured from the forecast in widths of the band, so that no series decides alone.
        pieces.append(
            (reasons.shares, (reasons.conclusions - forecast[..., None]) / (below + above + 1e-300)[..., None])
        )
    shares, conclusions = (torch.cat(part).flatten(0, 1).T.contiguous() for part in zip(*pieces, strict=True))
    errors = (held_out.errors / (held_out.below + held_out.above + 1e-300)).flatten()

    def mean_error(moved: Tensor | float) -> float:
        return float((errors - moved).abs().clamp_max(3).nanmean())

    merger = best = _Merger(torch.arange(net.n_rules), shares.new_ones(net.n_rules), torch.eye(net.n_rules).to(shares))
    error = mean_error(0.0)
    original = (shares * conclusions).sum(0)
    while len(merger.kept) > 1:
        merger, moved = _next_merger(merger, shares, conclusions, original)
        squares = moved.square()
        movement = max(squares.mean(), squares[-len(latest) * len(net.spec.steps) :].mean())
        # This form also stops at a NaN.
        if not movement <= (_MOST_MOVEMENT * error) ** 2:
            break
        best = merger if mean_error(moved[: len(errors)]) <= _MOST_ERROR * error else best
    fewer = rearranged(net, best.kept, best.blends)
    fewer.weighting.raw_weights.add_(best.factors.log())
    # The net puts a floor under each rule's share, which the search above ignores, so the real net is checked too.
    return fewer if HeldOut.of(fewer, problem, held_out.origins).ratio_to(held_out) <= _MOST_ERROR**2 else net
