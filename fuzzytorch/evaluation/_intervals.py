"""Split conformal prediction intervals, one for each step ahead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fuzzytorch._inputs.samples import Windows

# The recent rows whose movement sets an interval's width, and how many of them there must be.
VOLATILITY_ROWS = 48
_LEAST_ROWS = 8


def volatility(windows: Windows, origins: np.ndarray) -> np.ndarray:
    """The mean absolute change over the last rows before each origin, in the typical series' units.

    Gaps do not count as calm. It is NaN where the series has too few rows to tell.
    """
    panel = windows.without_wild
    found = np.empty(len(origins))
    changes = np.abs(np.diff(panel.values[:, 0], prepend=np.nan))
    back = np.arange(VOLATILITY_ROWS)
    for chunk in windows.chunks(origins):
        recent = changes[np.maximum(origins[chunk, None] - back, 0)]
        counted = (back < panel.places[origins[chunk], None]) & ~np.isnan(recent)
        counts = counted.sum(1)
        found[chunk] = recent.sum(1, where=counted) / np.where(counts >= _LEAST_ROWS, counts, np.nan)
    return found / windows.stretch(origins)[:, 0]


def _by_step(scores: np.ndarray, level: float, horizon: tuple[int, ...]) -> list[float]:
    """The conformal quantile of each step's scores, without the NaN.

    A step with no score gets an earlier one's, grown as a random walk's would.
    """
    counts = (~np.isnan(scores)).sum(0)
    steps = np.arange(len(horizon))
    ranks = np.ceil((counts + 1) * level - 1e-9)
    nearest = np.maximum.accumulate(np.where(counts > 0, steps, (counts > 0).argmax()))
    quantiles = np.sort(scores, axis=0)[ranks.clip(1, np.maximum(counts, 1)).astype(int) - 1, steps]
    return (quantiles[nearest] * np.sqrt(horizon / np.array(horizon)[nearest])).tolist()


@dataclass(frozen=True)
class Intervals:
    """``forecast ± radius * (recent volatility + floor)``; or ``± radius`` when ``typical`` is None.

    Attributes:
        level: The share of values that the intervals should hold.
        radii: The radius of each step.
        typical: The usual volatility. It stands in where there is none to measure, and a tenth of it is the floor.
        offsets: For each quantile and step, the signed distance from the forecast, in the same units as the radii.
    """

    level: float
    radii: list[float]
    typical: float | None
    offsets: list[list[float]] = field(default_factory=list)

    @classmethod
    def calibrate(
        cls,
        errors: np.ndarray,
        recent: np.ndarray,
        level: float,
        horizon: tuple[int, ...],
        quantiles: Sequence[float] = (),
    ) -> "Intervals":
        """Fit the intervals to held-out ``errors [samples, steps]`` and the ``recent`` volatility at their origins.

        An error is the target minus the forecast. Following the volatility keeps the coverage when a series calms down
        or grows wild, so it is preferred unless it makes the intervals clearly wider.
        """

        def measured_in(typical: float | None) -> "Intervals":
            scores = errors / cls(level, [], typical)._units(recent)
            offsets = [_by_step(scores, one, horizon) for one in quantiles]
            return cls(level, _by_step(np.abs(scores), level, horizon), typical, offsets)

        plain = measured_in(None)
        moving = recent[recent > 0]
        if not len(moving):
            return plain
        scaled = measured_in(float(np.median(moving)))
        # Geometric means, so that the wild series of a panel do not decide alone.
        sizes = [np.log(one.half_widths(recent).mean(1) + 1e-300).mean() for one in (scaled, plain)]
        return scaled if sizes[0] < sizes[1] + math.log(1.15) else plain

    def stretched(self, factor: float) -> "Intervals":
        """The same intervals for values that are ``factor`` times as large."""
        if self.typical is not None:
            return replace(self, typical=factor * self.typical)
        return replace(
            self, radii=np.multiply(factor, self.radii).tolist(), offsets=np.multiply(factor, self.offsets).tolist()
        )

    def _units(self, recent: np.ndarray) -> np.ndarray:
        if self.typical is None:
            return np.ones((len(recent), 1))
        return np.nan_to_num(recent[:, None], nan=self.typical) + self.typical / 10

    def half_widths(self, recent: np.ndarray) -> np.ndarray:
        """Half the width ``[samples, steps]`` at each ``recent`` volatility."""
        return self._units(recent) * self.radii

    def quantile_offsets(self, recent: np.ndarray) -> np.ndarray:
        """Each quantile's distance from the forecast, ``[quantiles, samples, steps]``."""
        return self._units(recent) * np.array(self.offsets)[:, None]
