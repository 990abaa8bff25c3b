"""Merging rules that are nearly twins, and dropping idle ones, where the validation rows allow it."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from fuzzytorch.fitted import batches
from fuzzytorch.methods._rearranging import rearranged
from fuzzytorch.methods._window_rules import HeldOut
from fuzzytorch.nets import WindowRulesNet
from fuzzytorch.samples import LEAST_HISTORY, RawProblem, some_of

# Forecasts may move by this part of their mean error, and that error may grow by this factor. Movement is a root mean
# square, which spares a rule that matters much to a few series.
_MOST_MOVEMENT, _MOST_ERROR = 0.06, 1.001
# Origins times steps, of the validation rows and of the others.
_EXAMPLES = 8192
_LEAST_VALIDATION_ORIGINS = 20


@dataclass(frozen=True)
class _Merger:
    """The rules that are left: each keeps the conditions of one original, and blends the conclusions of some.

    Attributes:
        kept, gains: The originals, and the factors on their weights, ``[rules]``.
        blends: ``[rules, originals]``; each row sums to 1.
    """

    kept: Tensor
    gains: Tensor
    blends: Tensor

    def without(self, rule: int, twin: int | None, masses: Tensor) -> "_Merger":
        """A ``twin`` takes over the rule's share of the ``masses``, and that much of its conclusion."""
        gains, blends, others = self.gains.clone(), self.blends.clone(), torch.arange(len(self.kept)) != rule
        if twin is not None:
            ratio = masses[rule] / masses[twin]
            gains[twin] *= 1 + ratio
            blends[twin] = (blends[twin] + ratio * blends[rule]) / (1 + ratio)
        return _Merger(self.kept[others], gains[others], blends[others])


def _next_merger(merger: _Merger, shares: Tensor, changes: Tensor, wanted: Tensor) -> tuple[_Merger, Tensor]:
    """The one with a rule less whose forecasts stay nearest to the ``wanted``, and those forecasts.

    ``shares`` and ``changes`` are the original rules' weights and conclusions, ``[originals, examples]``.
    """
    firing, concluded = shares[merger.kept] * merger.gains[:, None], merger.blends @ changes
    total, weighted = firing.sum(0), firing * concluded
    masses = (own := firing / total).mean(1)
    overlap = (own.sqrt() @ own.sqrt().T) / (masses[:, None] * masses).sqrt()
    # A rule joins a larger one only, whose conditions then describe most of what they both did.
    twins = overlap.fill_diagonal_(-1).masked_fill(masses < masses[:, None], -1).argmax(1)
    taken = (masses / masses[twins])[:, None] * firing[twins]
    rest, rest_weighted = (total - firing).clamp_min(1e-300), weighted.sum(0) - weighted
    forecasts = torch.cat([rest_weighted / rest, (rest_weighted + taken * concluded) / (rest + taken)])
    movements = (forecasts - wanted).square().mean(1).nan_to_num(torch.inf)
    movements[len(masses) + int(masses.argmax())] = torch.inf
    merges, rule = divmod(best := int(movements.argmin()), len(masses))
    return merger.without(rule, int(twins[rule]) if merges else None, masses), forecasts[best]


@torch.no_grad()
def with_fewer_rules(net: WindowRulesNet, problem: RawProblem, validation: np.ndarray) -> WindowRulesNet:
    """The fewest rules that forecast from the ``validation`` origins as well.

    A rule that is idle on those rows may serve another time of year. So forecasts must also stay nearly the same from
    the problem's training origins, whose targets are not looked at, and above all from the latest of them.
    """
    if len(validation) < _LEAST_VALIDATION_ORIGINS:
        return net
    net, most = net.cpu().eval(), max(_EXAMPLES // len(net.spec.steps), 128)
    panel, usable = problem.panel, problem.windows.has_inputs & (problem.labels == 0)
    training = some_of(np.flatnonzero(usable & (panel.places >= LEAST_HISTORY)), most // 2)
    rows_to_the_end = problem.training_ends[panel.members] - np.arange(len(usable))
    latest = some_of(np.flatnonzero(usable & (rows_to_the_end <= -(-most // panel.n_series))), most)
    held_out = HeldOut.of(net, problem, some_of(validation, most))
    pieces = []
    for x in batches(net, problem.windows, np.r_[held_out.origins, training, latest]):
        reasons, (forecast, below, above) = net.reasons(x), net.with_spreads(x)
        # In units of the band, so that no series decides alone.
        pieces.append(
            (reasons.shares, (reasons.conclusions - forecast[..., None]) / (below + above + 1e-300)[..., None])
        )
    shares, changes = (torch.cat(part).flatten(0, 1).T.contiguous() for part in zip(*pieces, strict=True))
    errors = (held_out.errors / (held_out.below + held_out.above + 1e-300)).flatten()

    def mean_error(moved: Tensor | float) -> float:
        return float((errors - moved).abs().clamp_max(3).nanmean())

    merger = best = _Merger(torch.arange(net.n_rules), shares.new_ones(net.n_rules), torch.eye(net.n_rules).to(shares))
    error, wanted = mean_error(0.0), (shares * changes).sum(0)
    while len(merger.kept) > 1:
        merger, moved = _next_merger(merger, shares, changes, wanted)
        squares = moved.square()
        if (
            not max(squares.mean(), squares[-len(latest) * len(net.spec.steps) :].mean())
            <= (_MOST_MOVEMENT * error) ** 2
        ):
            break
        best = merger if mean_error(moved[: len(errors)]) <= _MOST_ERROR * error else best
    fewer = rearranged(net, best.kept, best.blends)
    fewer.weighting.raw_weights.add_(best.gains.log())
    # The net puts a floor under shares, so the rules that are left may divide a lost one's rows otherwise.
    return fewer if HeldOut.of(fewer, problem, held_out.origins).ratio_to(held_out) <= _MOST_ERROR**2 else net
