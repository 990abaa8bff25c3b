"""The ranges from which an input's words, very low to very high, are taken."""

import numpy as np
from torch import Tensor

from fuzzytorch.nets import FuzzySet, RuleBase

FIFTHS = np.linspace(0, 1, 6)


def fifths(x: Tensor) -> list[tuple[float, ...]]:
    """For each column of ``x [rows, columns]``, the quantiles that cut it into five."""
    return list(map(tuple, np.quantile(x.cpu().double().numpy(), FIFTHS, axis=0).T.tolist()))


def span_of(sets: list[FuzzySet]) -> tuple[float, ...]:
    """Five equal parts of the range that these sets lie in."""
    centers = [one.center for one in sets] or [0.0]
    margin = (max(centers) - min(centers)) / 8 or 1.0
    return tuple(np.linspace(min(centers) - margin, max(centers) + margin, 6).tolist())


def sets_on(place: int, bases: list[RuleBase]) -> list[FuzzySet]:
    return [
        one
        for base in bases
        for rule in base.rules
        for j, one in rule.conditions.items()
        if (base.place.sources[j] if base.place else j) == place
    ]
