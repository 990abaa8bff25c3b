"""Finding wild targets: outliers, judged only by the rows before them so that nothing leaks from the future."""

import numpy as np

from fuzzytorch._inputs.series import Panel

WILD_ROWS = 256
_LEAST_ROWS = 30
_RANGES = 3


def _highest_before(values: np.ndarray, places: np.ndarray) -> np.ndarray:
    """The maximum of the ``WILD_ROWS`` values before each tick in its series. Each pass doubles the span covered."""
    highest = np.where(places > 0, np.roll(values, 1), np.nan)
    span = 1
    while span < min(WILD_ROWS, places.max()):
        np.fmax(highest, np.roll(highest, span), out=highest, where=places >= span)
        span *= 2
    return highest


def wild_targets(panel: Panel) -> np.ndarray:
    """Whether each target lies beyond the range of the rows before it by several times that range.

    Such a target widens the range for the rows after it, so a lasting shift in level is wild only in its first row.
    """
    target = panel.values[:, 0]
    low = -_highest_before(-target, panel.places)
    high = _highest_before(target, panel.places)
    far = np.maximum(low - target, target - high) > _RANGES * (high - low)
    # A series that has stood still or been at zero, as one does out of season, has no range to go by.
    return far & (panel.places >= _LEAST_ROWS) & (high > low) & (low != 0)
