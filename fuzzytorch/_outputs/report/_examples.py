"""For each rule, a stretch of the data that is typical of where it applies, and what the rule makes of it."""

from typing import Any

import numpy as np

from fuzzytorch._forecasting.predictors import Predictor, example_origins
from fuzzytorch._inputs.samples import Windows
from fuzzytorch._outputs.report._encoding import clock_numbers, decimals_of, gaps, whole

_MOST_CANDIDATES = 9
_MOST_PAST = 300


def _most_typical(stretches: np.ndarray) -> int:
    """The one of ``[n, rows]`` whose shape is nearest to the others', with a gap counting as far."""
    seen = ~np.isnan(stretches)
    values = np.nan_to_num(stretches)
    counts = np.maximum(seen.sum(1, keepdims=True), 1)
    shapes = (values - values.sum(1, keepdims=True) / counts) * seen
    shapes /= np.maximum(np.abs(shapes).sum(1, keepdims=True) / counts, 1e-300)
    distances = np.where(seen & seen[:, None], np.abs(shapes - shapes[:, None]), 2.0)
    return int(distances.sum((1, 2)).argmin())


def rule_examples(predictor: Predictor, windows: Windows, rules: list[int]) -> dict[int, dict[str, Any]]:
    """Of the forecasts in which a rule weighs most, each gets the one with the most typical past."""
    panel = windows.panel
    horizon = np.array(windows.window.horizon)
    complete = windows.has_inputs & (panel.places + horizon[-1] < panel.lengths[panel.members])
    origins = example_origins(windows, complete if complete.any() else panel.is_past)
    if not len(origins):
        return {}
    found = predictor.breakdown(windows, origins)
    offsets = np.arange(1 - min(max(24, 2 * horizon[-1]), _MOST_PAST), 1)
    conclusions = found.conclusions
    weights = found.shares.mean(1)
    examples = {}
    for rule in rules:
        ranked = (-weights[:, rule]).argsort(kind="stable")[:_MOST_CANDIDATES]
        ranked = ranked[weights[ranked, rule] >= 0.7 * weights[ranked[0], rule]]
        ticks = origins[ranked, None] + offsets
        series = panel.members[origins[ranked]]
        within = ticks >= panel.starts[series, None]
        k = _most_typical(np.where(within, panel.values[:, 0].take(ticks, mode="clip"), np.nan))
        row = ranked[k]
        past = ticks[k, within[k]]
        later = panel.clock.after(panel.stamps[past[-1:].repeat(len(horizon))], horizon)
        decimals = decimals_of(panel.values[past, 0])
        examples[rule] = {
            "name": None if panel.names is None else str(panel.names[series[k]]),
            "decimals": decimals,
            "times": gaps(np.r_[clock_numbers(panel.stamps[past]), clock_numbers(later)]),
            "past": whole(panel.values[past, 0], decimals),
            "forecast": whole(conclusions[row, :, rule], decimals),
            "outcome": whole(windows.actual(origins[row, None])[0], decimals),
            "weights": whole(found.shares[row, :, rule], 2),
        }
    return examples
