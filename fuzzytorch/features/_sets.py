"""The versions of the feature set.

A stored model names its version, so a released set never changes. A new term, another constant or another formula makes
a new set, and a changed formula also needs a new name.
"""

from dataclasses import dataclass
from functools import cached_property

from fuzzytorch._errors import InputError
from fuzzytorch.features import _first_set
from fuzzytorch.features._label import Label


@dataclass(frozen=True, eq=False)
class FeatureSet:
    """Which descriptors and terms a net has, and the constants in their formulas.

    Attributes:
        level_memories, trend_memories: The rows over which each smoothed level, and each fitted line, forgets.
        pattern_memories: The cycles over which a season's usual pattern and its recent pattern are averaged.
        damping: The factor by which the latest trend fades with each step ahead.
        most_growth: The logarithm of the largest factor by which compound growth is carried on.
        event, great_event: The scales beyond which a departure in an earlier year is an event, and a great one.
        far: For a series with negative values, zero is taken to lie this many scales below. Seasonal patterns grow with
            the height above zero, and its patterns then have the same size at every level.
        column_limit: A column's values are held within this many standard deviations of its mean.
        solver_steps: The steps of conjugate gradients in the regression on known columns.
        halving_t_squared: An effect in that regression is halved when its squared t statistic is this.
    """

    descriptors: tuple[Label, ...]
    terms: tuple[Label, ...]
    level_memories: dict[str, float]
    trend_memories: dict[str, float]
    pattern_memories: tuple[float, float]
    damping: float
    most_growth: float
    event: float
    great_event: float
    far: float
    column_limit: float
    solver_steps: int
    halving_t_squared: float

    @cached_property
    def declared(self) -> dict[tuple[str, str, str], Label]:
        """Each label by its role, ``descriptor`` or ``term``, its source and its name."""
        roles = {"descriptor": self.descriptors, "term": self.terms}
        return {(role, label.source, label.name): label for role, labels in roles.items() for label in labels}


FEATURE_SETS = {
    1: FeatureSet(
        _first_set.DESCRIPTORS,
        _first_set.TERMS,
        level_memories={"last few rows": 1.5, "recent rows": 4.0, "longer past": 12.0, "window": 1e4},
        trend_memories={"latest": 2.5, "recent": 8.0, "long": 40.0},
        pattern_memories=(8.0, 2.0),
        damping=0.85,
        most_growth=1.5,
        event=1.5,
        great_event=6.0,
        far=1e4,
        column_limit=6.0,
        solver_steps=8,
        halving_t_squared=6.0,
    )
}


def feature_set_of(version: int) -> FeatureSet:
    if version not in FEATURE_SETS:
        raise InputError(f"This release has no feature set {version!r}. Its newest is {max(FEATURE_SETS)}.")
    return FEATURE_SETS[version]
