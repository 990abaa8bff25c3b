"""Bringing series of different sizes to one, so that the large do not swamp the small."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series import Panel

# With fewer training rows than this, a series is measured by its own past at each origin.
_LEAST_ROWS = 8


@dataclass(frozen=True)
class Resizing:
    """Converts between a series' own units and the typical series': ``own = shift + stretch * typical``.

    Both arrays are ``[n, columns]``, with a row for each series or each tick.
    """

    shift: np.ndarray
    stretch: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Resizing":
        return Resizing(self.shift[rows], self.stretch[rows])


def _moments(counts: np.ndarray, sums: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mean and standard deviation; the latter is NaN where the values do not vary."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = sums / counts
        variance = squares / counts - mean**2
        return mean, np.sqrt(np.where(variance > 1e-12 * mean**2, variance, np.nan))


def _moment_terms(panel: Panel) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each series' first values, and each tick's terms of the count, the sum and the sum of squares.

    The terms are measured from the first values, so that a large level does not cost the variance its precision.
    """
    first = panel.values[panel.starts]
    if np.isnan(first).any():
        first = pd.DataFrame(panel.values).groupby(panel.members).first().to_numpy()
    from_first = panel.values - first[panel.members]
    missing = np.isnan(from_first)
    from_first[missing] = 0
    return first, [(~missing).astype(float), from_first, from_first**2]


@dataclass(frozen=True)
class SeriesScales:
    """Each column of each series is moved to the mean and the standard deviation that it has in a typical series.

    Rules therefore read in the typical series' units, and a column that all series share stays as it is.

    Attributes:
        names, means, spreads: The series that had enough training rows, and their columns' moments in those.
        typical_mean, typical_spread: The medians of these. A spread of NaN leaves that column alone, as for a flag.
    """

    names: np.ndarray
    means: np.ndarray
    spreads: np.ndarray
    typical_mean: np.ndarray
    typical_spread: np.ndarray

    @classmethod
    def fit(cls, panel: Panel, training: np.ndarray) -> "SeriesScales":
        """Measure each series on the ticks in the mask ``training``."""
        panel = panel.take(training)
        assert panel.names is not None
        first, terms = _moment_terms(panel)
        counts, sums, squares = (np.add.reduceat(term, panel.starts) for term in terms)
        means, spreads = _moments(counts, sums, squares)
        means += first
        values = panel.values
        is_flag = ((values == 0) | (values == 1) | np.isnan(values)).all(0) & (np.arange(values.shape[1]) > 0)
        spreads[:, is_flag] = np.nan
        varying = pd.DataFrame(means).where(~np.isnan(spreads))
        typical = varying.median().to_numpy(), pd.DataFrame(spreads).median().to_numpy()
        measured = (counts[:, 0] >= _LEAST_ROWS) & ~np.isnan(spreads[:, 0])
        return cls(panel.names[measured], means[measured], spreads[measured], *typical)

    def stretch_from(self, other: "SeriesScales") -> float:
        """How many times as large a series' target is in this typical series' units as in the other's."""
        _, in_self, in_other = np.intersect1d(self.names, other.names, return_indices=True)
        ratios = (
            other.spreads[in_other, 0] / self.spreads[in_self, 0] * self.typical_spread[0] / other.typical_spread[0]
        )
        return float(np.median(ratios)) if len(ratios) else 1.0

    def of_ticks(self, panel: Panel) -> Resizing:
        """The resizing for a forecast from each tick. A series not measured in training is measured up to that tick."""
        places = pd.Index(self.names).get_indexer(pd.Index([""] if panel.names is None else panel.names))
        # The place of an unmeasured series is -1, which picks the added row.
        of_series = self._resizing(*(np.vstack([one, self.typical_mean])[places] for one in (self.means, self.spreads)))
        resizing = of_series[panel.members]
        if (places < 0).any():
            unmeasured = (places < 0)[panel.members]
            so_far = self._resizing(*self._running_moments(panel.take(unmeasured)))
            resizing.shift[unmeasured] = so_far.shift
            resizing.stretch[unmeasured] = so_far.stretch
        return resizing

    def _resizing(self, means: np.ndarray, spreads: np.ndarray) -> Resizing:
        stretch = spreads / self.typical_spread
        shift = means - stretch * self.typical_mean
        return Resizing(np.nan_to_num(shift), np.where(np.isnan(shift), 1.0, stretch))

    def _running_moments(self, panel: Panel) -> tuple[np.ndarray, np.ndarray]:
        first, terms = _moment_terms(panel)
        counts, sums, squares = (pd.DataFrame(term).groupby(panel.members).cumsum().to_numpy() for term in terms)
        means, spreads = _moments(counts, sums, squares)
        means += first[panel.members]
        # A few values say more about a target's size than about its spread. So the spread that is typical for its size
        # is blended in with the weight of one value, and is used alone until the target has varied.
        by_size = (
            np.abs(means[:, 0]) * self.typical_spread[0] / np.fmax(abs(self.typical_mean[0]), self.typical_spread[0])
        )
        blend = np.sqrt((counts[:, 0] * np.nan_to_num(spreads[:, 0]) ** 2 + by_size**2) / (counts[:, 0] + 1))
        few = (counts[:, 0] < _LEAST_ROWS) | np.isnan(spreads[:, 0])
        spreads[few, 0] = np.where(blend > 0, blend, self.typical_spread[0])[few]
        return means, spreads
