"""Conditions under which the target is always 0, as it is while a shop is shut."""

import math

from torch import Tensor

from fuzzytorch._learning.effects._candidates import Candidates
from fuzzytorch._learning.effects._departures import History, local_sums
from fuzzytorch._learning.effects._options import Options
from fuzzytorch.layers import Effect

# A few wrong entries do not undo a closure.
_LEAST_ZEROS = 0.97
# Zeros in a row go together, so each stretch counts as no more than this many.
_ZEROS_IN_A_STRETCH = 2
_KINDS = ("flag", "word", "days until", "date")


def _only_zeros(options: Options, is_zero: Tensor) -> list[int]:
    """The input's parts that hold on nothing but zeros, those with the most rows first."""
    n_levels = options.terms.shape[1]
    counts = options.terms @ options.codes.bincount(minlength=n_levels + 1)[:n_levels].to(options.terms)
    zeros = options.terms @ options.codes.bincount(is_zero.flatten(), n_levels + 1)[:n_levels].to(options.terms)
    counts = counts * (zeros >= _LEAST_ZEROS * counts)
    return [index for index in counts.argsort(descending=True, stable=True)[:8].tolist() if counts[index] > 0]


def _chance(history: History, holds: Tensor, others: Tensor, stretches: Tensor) -> float:
    """That of so many zeros where a condition ``holds``, given how often the ``others`` around are 0."""
    zeros = (history.y == 0) * others
    overall = (zeros.sum(-1, keepdim=True) + 1) / (others.sum(-1, keepdim=True) + 2)
    reach = 2 * history.block
    rate = (local_sums(zeros, 1, reach, flat=True) + overall) / (local_sums(others, 1, reach, flat=True) + 1)
    by_stretch = stretches.bincount(holds.sum(0))
    n_zeros = by_stretch.clamp_max(_ZEROS_IN_A_STRETCH).sum()
    return float((((rate.log() * holds).sum() / holds.sum()) * n_zeros).exp())


def closures(history: History, candidates: Candidates, most: int) -> list[Effect]:
    """At most so many rules of the form ``IF ... THEN y = 0``."""
    is_zero = (history.y == 0).to(history.y.dtype)
    left = history.seen
    found: list[Effect] = []
    plain = [one for one in candidates.options.values() if one.about.kind in _KINDS]
    plain = [one for one in plain if not (one.about.kind in ("flag", "word") and one.about.is_derived)]
    for options in sorted(plain, key=lambda one: _KINDS.index(one.about.kind)):
        for index in _only_zeros(options, is_zero):
            part = options.parts[index]
            holds = candidates.term((part,)) * left
            stretches = candidates.stretches((part,))
            n_stretches = len(stretches[holds.amax(0) > 0].unique())
            # A date needs a second year, since any closure falls on some date.
            if len(found) >= most or n_stretches < (2 if options.about.kind == "date" else 1):
                continue
            if _chance(history, holds, left - holds, stretches) < math.exp(-candidates.cost((part,)) / 2):
                found.append(Effect((part.when,), 0.0, "value"))  # type: ignore[arg-type]
                left = left - holds
    return found
