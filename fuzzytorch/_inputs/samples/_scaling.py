"""Standardising, by the training samples alone."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fuzzytorch._inputs.samples._windows import Windows, some_of
from fuzzytorch._percentiles import QUANTILE_LEVELS

# The quantiles only place words such as "low", so they are taken from a subsample of at most this many values.
_CELLS_FOR_QUANTILES = 2**22
# Series that were brought to one size are so alike that a subsample of this many values can stand for all.
_MOST_PANEL_CELLS = 2**21


class _Moments:
    """Each column's mean, spread and range, gathered a piece at a time. NaN is passed over."""

    def __init__(self) -> None:
        self._pieces: list[np.ndarray] = []

    def add(self, values: np.ndarray) -> None:
        values = np.ascontiguousarray(values.T)
        missing = np.isnan(values)
        count = values.shape[1] - missing.sum(1)
        mean = np.where(missing, 0, values).sum(1) / np.maximum(count, 1)
        squares = np.square(np.where(missing, 0, values - mean[:, None])).sum(1)
        self._pieces.append(np.stack([count, mean, squares, np.fmin.reduce(values, 1), np.fmax.reduce(values, 1)]))

    @property
    def range(self) -> tuple[np.ndarray, np.ndarray]:
        pieces = np.stack(self._pieces, 1)
        return np.fmin.reduce(pieces[3]), np.fmax.reduce(pieces[4])

    def shift_and_scale(self, scale_to: str | float) -> tuple[np.ndarray, np.ndarray]:
        """The shift and scale that standardise each column, or map it to [0, scale_to]. A constant is only shifted."""
        (low, high) = self.range
        (counts, means, squares) = np.stack(self._pieces, 1)[:3]
        varies = high > low
        if not isinstance(scale_to, str):
            return low, np.where(varies, (high - low) / scale_to, 1.0)
        mean = (counts * means).sum(0) / counts.sum(0)
        spread = np.sqrt((squares + counts * (means - mean) ** 2).sum(0) / counts.sum(0))
        return np.where(varies, mean, low), np.where(varies, spread, 1.0)


@dataclass(frozen=True)
class Scaling:
    """A net sees ``(value - mean) / scale``.

    Attributes:
        mean, scale, quantiles: For each input and, last, for the outputs. The steps share one scale, so that
            the loss is the squared error in the user's units. Quantiles, evenly spaced from 0 to 100%, are
            what words such as "low" refer to.
    """

    mean: np.ndarray
    scale: np.ndarray
    quantiles: np.ndarray

    @classmethod
    def fit(
        cls,
        windows: Windows,
        origins: np.ndarray,
        targets: Callable[[np.ndarray], np.ndarray],
        training: np.ndarray,
        scale_to: str | float,
    ) -> "Scaling":
        """Measure the scaling on the training ``origins``.

        ``targets`` gives the unscaled targets of some origins, and ``training`` is the mask of the training ticks.
        """
        window = windows.window
        moments = (_Moments(), _Moments())
        if windows.resizing:
            origins = some_of(origins, _MOST_PANEL_CELLS // len(window.inputs))
        for chunk in windows.chunks(origins):
            moments[0].add(windows.inputs(origins[chunk]))
            moments[1].add(targets(origins[chunk]).reshape(-1, 1))
        thinned = origins[:: -(-len(origins) * (len(window.inputs) + len(window.horizon)) // _CELLS_FOR_QUANTILES)]
        sampled = windows.inputs(thinned), targets(thinned).reshape(-1, 1)
        quantiles = np.concatenate([np.nanquantile(side, QUANTILE_LEVELS, axis=0).T for side in sampled])
        quantiles[:, 0], quantiles[:, -1] = np.concatenate([side.range for side in moments], axis=1)
        mean, scale = np.concatenate([side.shift_and_scale(scale_to) for side in moments], axis=1)
        if window.form == "changes":
            return cls(mean, scale, quantiles)
        # Every lag of a column, and the target's forecast, are on that column's one scale.
        ticks = np.flatnonzero(training)
        columns = _Moments()
        columns.add(windows.resized(windows.table[ticks], ticks, np.arange(windows.table.shape[1])))
        mean, scale = (one[[*window.input_columns, 0]] for one in columns.shift_and_scale(scale_to))
        # A known column's steps ahead reach beyond the training rows, and each has the scale of what it sees.
        stops = windows.panel.offsets[1:][windows.panel.members[ticks]]
        for j in np.flatnonzero(window.input_lags < 0):
            ahead = _Moments()
            ahead.add(windows.read(ticks[ticks - window.input_lags[j] < stops], slice(j, j + 1)))
            mean[j : j + 1], scale[j : j + 1] = ahead.shift_and_scale(scale_to)
        return cls(mean, scale, quantiles)

    def inputs(self, x: np.ndarray) -> np.ndarray:
        return (x - self.mean[:-1]) / self.scale[:-1]

    def targets(self, y: np.ndarray) -> np.ndarray:
        return (y - self.mean[-1]) / self.scale[-1]

    def restore(self, scaled: np.ndarray) -> np.ndarray:
        """Undo :meth:`targets`."""
        return scaled * self.scale[-1] + self.mean[-1]
