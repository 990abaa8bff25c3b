"""The distribution of each series at each step, as a table of its quantiles."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from fuzzytorch._forecasting.predictors import Columns, Levels

# Quantiles are held at these normal scores, and read in a straight line between them.
SCORES = np.linspace(-3.6, 3.6, 37)
GRID = Levels(quantiles=tuple(ndtr(SCORES).tolist()))
# Means are sums over these scores. They are finer, since rounding makes steps between the others.
_FINE_SCORES = np.linspace(SCORES[0], SCORES[-1], 145)
_CELLS_AT_ONCE = 2**10
_BISECTIONS = 9
# Rounding hardly moves the mean of a count whose spread is larger than this.
_WIDE = 3.0


def _weights(scores: np.ndarray) -> np.ndarray:
    """The probability that a standard normal value is nearest to each of these scores."""
    return np.diff(np.r_[0, ndtr((scores[1:] + scores[:-1]) / 2), 1])


def _readings(wanted: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The matrix ``[known, wanted]`` that interpolates in straight lines, which go on beyond the ends."""
    right = np.searchsorted(known, wanted).clip(1, len(known) - 1)
    share = (wanted - known[right - 1]) / (known[right] - known[right - 1])
    places = np.arange(len(known))[:, None]
    return (places == right - 1) * (1 - share) + (places == right) * share


_WEIGHTS = _weights(SCORES)
_FINE_WEIGHTS = _weights(_FINE_SCORES)
_TO_FINE = _readings(_FINE_SCORES, SCORES)


def quantile_table(columns: Columns, levels: Levels) -> np.ndarray:
    """The quantiles ``[origins, steps, SCORES]``, from forecasts at the ``GRID`` or at a few other ``levels``."""
    if levels == GRID:
        return np.sort(np.stack([columns[name] for name in GRID.quantile_columns], -1))
    by_level = {0.5: "forecast"} | {round(level, 9): name for name, level in levels.by_column.items()}
    known = np.array(sorted(by_level))
    quantiles = np.sort(np.stack([columns[by_level[level]] for level in known], -1))
    return quantiles @ _readings(SCORES, ndtri(known))


def mean_of(quantiles: np.ndarray) -> np.ndarray:
    return quantiles @ _WEIGHTS


def spread_of(quantiles: np.ndarray) -> np.ndarray:
    """The standard deviation."""
    return np.sqrt((quantiles - mean_of(quantiles)[..., None]) ** 2 @ _WEIGHTS)


def normality_of(quantiles: np.ndarray) -> np.ndarray:
    """The correlation of a value with its normal score. It is well below 1 for rare sales."""
    spread = spread_of(quantiles)
    return (quantiles @ (_WEIGHTS * SCORES)) / np.where(spread > 0, spread, np.nan)


@dataclass(frozen=True, eq=False)
class Marginals:
    """
    Attributes:
        quantiles: ``[series, steps, SCORES]``.
        is_count: For each series, whether its values are rounded to whole numbers.
        low, high: The bounds, ``[series, 1]`` and one for all.
    """

    quantiles: np.ndarray
    is_count: np.ndarray
    low: np.ndarray
    high: float

    def _allowed(self, values: np.ndarray, series: np.ndarray) -> np.ndarray:
        """Bound and round ``values [series, n]`` in place."""
        np.clip(values, self.low[series], self.high, out=values)
        return np.rint(values, out=values, where=self.is_count[series, None])

    def values_at(self, scores: np.ndarray, series: np.ndarray) -> np.ndarray:
        """The values of these series at the normal ``scores [series, steps, draws]``."""
        quantiles = self.quantiles[series]
        slopes = np.diff(quantiles, append=quantiles[..., -1:])
        places = ((scores - float(SCORES[0])) / float(SCORES[1] - SCORES[0])).clip(0, len(SCORES) - 1)
        below = np.floor(places)
        cells = below.astype(np.intp)
        cells += np.arange(0, quantiles.size, len(SCORES)).reshape(*quantiles.shape[:2], 1)
        values = slopes.take(cells)
        values *= places - below
        values += quantiles.take(cells)
        return self._allowed(values.reshape(len(series), -1), series).reshape(scores.shape)

    def _means(self, quantiles: np.ndarray, series: np.ndarray) -> np.ndarray:
        """The means of ``quantiles [cells, SCORES]`` of these series, after bounds and rounding."""
        means = np.empty(len(series))
        for start in range(0, len(series), _CELLS_AT_ONCE):
            chunk = slice(start, start + _CELLS_AT_ONCE)
            values = self._allowed(quantiles[chunk] @ _TO_FINE, series[chunk])
            # Counted from the lowest, so that a value that a rule has set comes out exactly.
            means[chunk] = values[:, 0] + (values - values[:, :1]) @ _FINE_WEIGHTS
        return np.where(
            quantiles[:, 0] == quantiles[:, -1], self._allowed(quantiles[:, :1].copy(), series)[:, 0], means
        )

    @cached_property
    def means(self) -> np.ndarray:
        """``[series, steps]``."""
        n_series, n_steps, _ = self.quantiles.shape
        series = np.arange(n_series).repeat(n_steps)
        return self._means(self.quantiles.reshape(len(series), -1), series).reshape(n_series, n_steps)

    def stretched(self, factors: np.ndarray) -> "Marginals":
        """With the spread of each series multiplied by its factor."""
        offsets = self.quantiles - mean_of(self.quantiles)[..., None]
        is_open = self.quantiles[..., :1] < self.quantiles[..., -1:]
        return replace(self, quantiles=self.quantiles + is_open * (factors[:, None, None] - 1) * offsets)

    def moved_to(self, means: np.ndarray) -> "Marginals":
        """Shift each distribution to have about this mean."""
        spreads = spread_of(self.quantiles)
        is_open = self.quantiles[..., 0] < self.quantiles[..., -1]
        shifts = np.where(is_open, means - self.means, 0.0)
        # Rounding and the bound at zero swallow a part of a small count's shift, so that is found by bisection.
        is_small = self.is_count[:, None] & (spreads < _WIDE) & (shifts != 0)
        series = np.nonzero(is_small)[0]
        quantiles = self.quantiles[is_small]
        width = np.abs(shifts[is_small]) + 1
        found = np.zeros(len(series))
        for _ in range(_BISECTIONS):
            width /= 2
            found += np.where(self._means(quantiles + found[:, None], series) < means[is_small], width, -width)
        shifts[is_small] = found
        return replace(self, quantiles=self.quantiles + shifts[..., None])
