"""What the search considers: lags, seasons, calendar cycles and the inputs of conditions."""

from dataclasses import dataclass, replace

import numpy as np

from fuzzytorch._inputs.samples import Problem, Window
from fuzzytorch._inputs.series import calendar_terms, seasons
from fuzzytorch.evaluation import seasons_of_values

_RECENT_LAG_COUNTS = (1, 2, 3, 6, 12, 24, 48)
# Seasonal lags are added for about this many steps of the horizon at most.
_MOST_STEPS = 12
# The recent lags already cover a shorter period.
_SHORTEST_PERIOD = 4


@dataclass(frozen=True)
class Inputs:
    """A choice of inputs, as the ``data`` settings would give it."""

    lags: frozenset[int]
    feature_lags: frozenset[int]
    calendar: tuple[str, ...] = ()

    def __or__(self, other: "Inputs") -> "Inputs":
        cycles = tuple(sorted({*self.calendar, *other.calendar}))
        return Inputs(self.lags | other.lags, self.feature_lags | other.feature_lags, cycles)

    def settings(self) -> dict[str, object]:
        return {
            "lags": sorted(self.lags),
            "feature_lags": sorted(self.feature_lags) or None,
            "calendar": list(self.calendar),
        }

    def places(self, widest: Problem) -> list[int]:
        """Where these inputs are among those of the ``widest`` choice."""
        wide = widest.window
        columns = widest.panel.columns
        terms = calendar_terms(list(self.calendar), widest.panel.clock)
        own = replace(
            wide, lags=tuple(sorted(self.lags)), feature_lags=tuple(sorted(self.feature_lags)), calendar=terms
        )
        names = wide.input_names(columns)
        return [names.index(name) for name in own.input_names(columns)]


def _seasonal_lags(period: int, horizon: tuple[int, ...]) -> frozenset[int]:
    """The origin and the targets as they were a whole number of periods ago."""
    steps = horizon[:: -(-len(horizon) // _MOST_STEPS)] + horizon[-1:]
    return frozenset({period, period + 1, *(-step % period for step in steps)})


def input_candidates(problem: Problem) -> tuple[list[Inputs], list[Inputs]]:
    """Choices of recent lags, simplest first, and groups that may be added. What the user has set is kept."""
    data = problem.settings
    window = problem.window
    n_rows = int(np.bincount(problem.panel.members[np.isin(problem.labels, (0, 1))]).max())
    cycles = seasons(problem.panel.clock)
    calendar = tuple(sorted(data.calendar or ()))
    feature_lags = frozenset(
        window.feature_lags if data.feature_lags is not None or data.lags is not None else window.feature_lags[:1]
    )

    def recent(lags: frozenset[int]) -> Inputs:
        return Inputs(lags, feature_lags, calendar)

    additions = [
        Inputs(frozenset(), frozenset(), (cycle,))
        for cycle, steps in cycles.items()
        if data.calendar is None and n_rows >= 1.1 * steps
    ]
    if data.lags is not None:
        return [recent(frozenset(window.lags))], additions
    counts = [count for count in _RECENT_LAG_COUNTS if count <= max(len(window.lags), min(48, n_rows // 20))]
    if data.feature_lags is None and window.n_features:
        additions += [
            Inputs(frozenset(), frozenset(range(count))) for count in counts[1:] if count * window.n_features <= 96
        ]
    found = [period for period in seasons_of_values(problem.panel, problem.labels == 0) if period >= _SHORTEST_PERIOD]
    periods = {multiple * period for period in (*cycles.values(), *found) for multiple in (1, 2)}
    additions += [
        Inputs(_seasonal_lags(period, window.horizon), frozenset())
        for period in sorted(periods)
        if 3 * period <= n_rows
    ]
    if periods and 28 * (shortest := min(periods)) <= n_rows:
        # Seven seasons together give the usual shape with less noise than any one of them.
        seven_seasons = {k * shortest + lag for k in range(7) for lag in _seasonal_lags(shortest, window.horizon)}
        additions += [Inputs(frozenset(seven_seasons), frozenset())] if len(seven_seasons) <= 42 else []
    return [recent(frozenset(range(count))) for count in counts], additions


def condition_candidates(window: Window) -> list[list[int]]:
    """Sets of at most four inputs for rules to test: the level, recent and longer changes, other columns, the time."""
    n_lags = len(window.lags)
    unbroken = sum(lag == window.lags[0] + place for place, lag in enumerate(window.lags))
    shape = replace(
        window, lags=window.lags[:unbroken], form="levels", n_features=0, n_known=0, calendar=()
    ).spaced_inputs(4)
    times = window.cycle_inputs
    # Each feature's latest value, and each known column at the last step.
    features = window.groups[1 : 1 + window.n_features]
    known = window.groups[1 + window.n_features :]
    others = [group[0] for group in features] + [group[-1] for group in known]
    seasonal = [unbroken] if unbroken < n_lags else []
    found = [shape, shape[:2], shape[:1], shape[1:], times, times[:1] + shape[:2] + seasonal, shape[:2] + seasonal]
    found += [shape[:1] + others[:3], *([0, j] for j in others[:6])] if others else []
    return [list(one) for one in dict.fromkeys(tuple(sorted(one[:4])) for one in found if one)]
