"""What one more rule gains on held-out rows, and how sure its amount is."""

from typing import NamedTuple

import torch
from torch import Tensor

from fuzzytorch._learning.effects._solving import Solution

# What chance can do is measured by moving the errors along the time axis, in this many ways.
_SHIFTS = 32
# A rule is a twin of the others if they leave less than this share of it unexplained.
_LEAST_NEWS = 0.08
# It is the baseline's business if the level and the seasons leave less than this share of it.
_LEAST_UNUSUAL = 1e-3
# An amount is not taken from other stretches if they hold less than this share of what tells it.
_LEAST_ELSEWHERE = 0.02
_MANY_STRETCHES = 12


class Evidence(NamedTuple):
    """For each of some candidates, beside the rules of a solution.

    Attributes:
        gain: By how much it lowers the loss of each stretch of rows, with its amount taken from the other stretches.
        fit: By how much it lowers the loss of the rows that its amount was taken from.
        error: The standard error of its ``amount``.
        sureness: The squared t statistic of its amount, from the errors' ranks. A few wild errors cannot raise it.
        sureness_of_surprises: The same, from the part of each error that the one before did not foretell.
        n_stretches: In how many stretches it acts.
    """

    amount: Tensor
    gain: Tensor
    fit: Tensor
    error: Tensor
    sureness: Tensor
    sureness_of_surprises: Tensor
    n_stretches: Tensor


def shifted_errors(solution: Solution) -> Tensor:
    """The errors' normal scores moved to other times, where no rule can explain them: ``[shifts, rows]``."""
    history = solution.frame.history
    errors = solution.scores.view_as(history.y)
    n_times = errors.shape[-1]
    # Whole cycles keep quiet hours with quiet hours.
    cycle = max((period for period in history.periods if period * _SHIFTS <= n_times), default=1)
    shifts = {max(n_times * k // (_SHIFTS + 1) // cycle * cycle, 1) for k in range(1, _SHIFTS + 1)}
    return torch.stack([errors.roll(shift, -1) for shift in sorted(shifts)]).flatten(1)


def _t_of_surprises(solution: Solution, instrument: Tensor) -> Tensor:
    """The t statistic of each candidate on what is new in each row's error, given the error of the row before."""
    history = solution.frame.history
    scores = solution.scores.view_as(history.y)
    persistence = (scores[:, 1:] * scores[:, :-1]).sum() / scores.square().sum().clamp_min(1e-30)

    def surprises(values: Tensor) -> Tensor:
        return (values[..., 1:] - persistence * values[..., :-1]).flatten(-2)

    errors = surprises(scores)
    candidates = surprises(instrument.unflatten(1, history.y.shape))
    variance = errors.square().sum() / history.seen.sum()
    return candidates @ errors / (variance * candidates.square().sum(1)).sqrt().clamp_min(1e-30)


def weigh(solution: Solution, columns: Tensor, departures: Tensor, stretches: Tensor, shifted: Tensor) -> Evidence:
    """Weigh candidates with these ``columns`` and ``departures``, both ``[candidates, rows]``.

    Args:
        stretches: For each candidate and time, the number of the stretch that it is held out with.
        shifted: From :func:`shifted_errors`.
    """
    history = solution.frame.history
    weights = solution.frame.weights.flatten()
    coverage = history.seen.mean()
    n_numbers = int(stretches.max()) + 1

    def by_stretch(values: Tensor) -> Tensor:
        by_time = values.unflatten(1, history.y.shape).sum(1)
        return by_time.new_zeros(len(values), n_numbers).scatter_add_(1, stretches, by_time)

    # What is left of each candidate when the other rules have adjusted to it.
    news = departures - (departures @ solution.weighted.T) @ solution.inverse.T @ solution.departures
    # A departure spreads into the rows around it, which must not count as further comings of something rare.
    n_stretches = (by_stretch(columns.abs()) > 0).sum(1)
    instrument = torch.where(n_stretches[:, None] < _MANY_STRETCHES, columns, news)
    products = by_stretch(instrument * (weights * solution.errors))
    overlaps = instrument * news
    sizes = by_stretch(overlaps * weights)
    product = products.sum(1, keepdim=True)
    size = sizes.sum(1, keepdim=True).clamp_min(1e-30)
    amount = product / size

    others = size - sizes
    held_out = torch.where(others > _LEAST_ELSEWHERE * size, (product - products) / others, 0.0)
    gain = (2 * held_out * products - held_out.square() * sizes).sum(1)
    scatter = (products - amount * sizes).square().sum(1) * n_stretches / (n_stretches - 1).clamp_min(1)
    fit = (product * amount)[:, 0]
    # The errors still hold the candidate's own effect, which is no part of chance.
    unexplained = (1 - fit / max(solution.loss, 1e-30)).clamp(0.01, 1)
    # So few shifts may happen to give less than independent errors would, and the search would seize on that.
    by_chance = torch.maximum((instrument @ shifted.T).square().mean(1) / coverage, instrument.square().sum(1))
    by_chance = by_chance * unexplained
    sureness = (instrument @ solution.scores * amount[:, 0].sign()).clamp_min(0).square() / by_chance.clamp_min(1e-30)
    of_surprises = (_t_of_surprises(solution, instrument) * amount[:, 0].sign()).clamp_min(0).square() / unexplained
    # Rows that a rule is about to explain have small weights, which would hide how well they fix its amount.
    full_size = overlaps.sum(1).clamp_min(1e-30) * weights.mean() / coverage
    noise = ((weights * solution.errors).square().mean() / coverage).sqrt()
    error = torch.maximum(scatter.sqrt() / size[:, 0], noise * by_chance.sqrt() / full_size)

    alone = departures.square() @ weights
    is_new = (news.square() @ weights > _LEAST_NEWS * alone) & (alone > _LEAST_UNUSUAL * (columns.square() @ weights))
    return Evidence(amount[:, 0], gain * is_new, fit * is_new, error, sureness, of_surprises, n_stretches)
