"""The ranges from which an input's words, very low to very high, are taken."""

import numpy as np
from torch import Tensor

from fuzzytorch._percentiles import QUANTILE_LEVELS, VALUE_EDGES
from fuzzytorch.nets import FuzzySet, RuleBase


def quantiles_of(x: Tensor) -> list[tuple[float, ...]]:
    """For each column of ``x [rows, columns]``, the quantiles that its words go by."""
    return list(map(tuple, np.quantile(x.cpu().double().numpy(), QUANTILE_LEVELS, axis=0).T.tolist()))


def span_of(sets: list[FuzzySet]) -> tuple[float, ...]:
    """A stand-in for quantiles, which gives each of the five words an equal part of the range of these sets."""
    centers = [one.center for one in sets] or [0.0]
    margin = (max(centers) - min(centers)) / 8 or 1.0
    edges = np.linspace(min(centers) - margin, max(centers) + margin, 6)
    return tuple(np.interp(QUANTILE_LEVELS, np.array([0, *VALUE_EDGES, 100]) / 100, edges).tolist())


def sets_on(place: int, bases: list[RuleBase]) -> list[FuzzySet]:
    return [
        one
        for base in bases
        for rule in base.rules
        for j, one in rule.conditions.items()
        if (base.place.sources[j] if base.place else j) == place
    ]
