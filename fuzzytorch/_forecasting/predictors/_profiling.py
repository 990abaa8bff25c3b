"""Measuring what the rules do on the data."""

import numpy as np

from fuzzytorch._forecasting.predictors._predictor import Predictor
from fuzzytorch._inputs.samples import LEAST_HISTORY, Windows, some_of
from fuzzytorch._inputs.series import Panel, seasons
from fuzzytorch.explain import Breakdown, Profile, column_part

# The rules are measured on at most this many forecasts (origins times steps), from at most this many origins.
_MOST_EXAMPLES = 2**14
_MOST_ORIGINS = 2048
_ORIGINS_FOR_RESPONSES = 192
# The response to a rise is measured for at most this many known columns.
_MOST_RAISED = 3


def example_origins(windows: Windows, among: np.ndarray) -> np.ndarray:
    """A sample of origins from the mask ``among``. Those with little history are taken only for want of others."""
    panel = windows.panel
    usable = windows.has_inputs & among
    for least in (np.minimum(panel.lengths // 4, windows.window.reach)[panel.members], LEAST_HISTORY):
        if (usable & (panel.places >= least)).sum() >= 4:
            usable = usable & (panel.places >= least)
    most = min(max(_MOST_EXAMPLES // len(windows.window.horizon), 32), _MOST_ORIGINS)
    return some_of(np.flatnonzero(usable), most)


def _size_factors(panel: Panel) -> np.ndarray:
    """The factor that brings each series to the median size."""
    sums = np.bincount(panel.members, np.abs(np.nan_to_num(panel.values[:, 0])))
    sizes = sums / np.maximum(np.bincount(panel.members, panel.observed), 1)
    return np.median(sizes[sizes > 0]) / np.where(sizes > 0, sizes, np.inf) if sizes.any() else np.ones_like(sizes)


def _season_earlier(windows: Windows, origins: np.ndarray) -> tuple[int, np.ndarray]:
    """The rows in a week (or in a year, for longer steps), and the target that long before each forecast's time."""
    panel = windows.panel
    cycles = seasons(windows.panel.clock)
    season = cycles.get("weekday", cycles.get("year", 0))
    series = panel.members[origins, None]
    ticks = windows.window.target_ticks(origins) - season
    within = (ticks >= panel.starts[series]) & (ticks < panel.ends[series])
    return season, np.where(within, panel.values[:, 0].take(ticks, mode="clip"), np.nan)


def _columns_to_raise(found: Breakdown, panel: Panel) -> list[int]:
    """The known columns whose parts are largest. A word's flag or a series' constant cannot change alone."""
    sizes = dict(zip(found.parts, np.abs(found.by_part).mean((0, 1)), strict=True))
    by_part = {}
    for column, name in list(enumerate(panel.columns))[: panel.n_features : -1]:
        if name not in (*panel.flags, *panel.constants) and np.nanstd(panel.values[:, column]) > 0:
            by_part[column_part(column, panel)] = column
    return [by_part[part] for part in sorted(by_part, key=lambda part: -sizes[part])[:_MOST_RAISED]]


def _response(
    predictor: Predictor, windows: Windows, origins: np.ndarray, weights: np.ndarray, column: int
) -> tuple[float, np.ndarray]:
    """A round rise of a known column, and what that rise at every step ahead does to each rule's conclusion.

    A column of zeros and ones is switched from 0 to 1 instead, and its rise is NaN.
    """
    values = windows.panel.values[:, column]
    window = windows.window
    x = windows.inputs(origins)
    ahead = (window.input_columns == column) & (window.input_lags < 0)
    is_flag = bool(np.isin(values[~np.isnan(values)], (0, 1)).all())
    rise = np.nan if is_flag else 10 ** np.floor(np.log10(np.nanstd(values)))
    moved = (np.where(ahead, side if is_flag else x + (side - 0.5) * rise, x) for side in (0, 1))
    lower, higher = (predictor.breakdown(windows, origins, one).conclusions for one in moved)
    return rise, (weights * (higher - lower)).sum((0, 1))


def profile_of(predictor: Predictor, panel: Panel, learnt_from: np.ndarray, max_gap: int) -> Profile | None:
    """Measure the rules on the ticks of the mask ``learnt_from``; None if no forecast can be made from any."""
    if not predictor.has_plain_rules:
        return None
    windows = predictor.windows(panel, max_gap)
    origins = example_origins(windows, learnt_from)
    if not len(origins):
        return None
    found = predictor.breakdown(windows, origins)
    size_factors = _size_factors(panel)[panel.members[origins]]
    # Each response takes two more forecasts from every origin, so fewer of them serve.
    some = some_of(np.arange(len(origins)), _ORIGINS_FOR_RESPONSES)
    weights = found.shares[some] + 1e-300
    weights *= size_factors[some, None, None] / weights.sum((0, 1))
    responses = {
        one: _response(predictor, windows, origins[some], weights, one) for one in _columns_to_raise(found, panel)
    }
    return Profile.of(found, size_factors, *_season_earlier(windows, origins), responses)
