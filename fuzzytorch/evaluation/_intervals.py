"""Split conformal prediction intervals, one for each step ahead."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzytorch.data._problem import Problem

# The recent rows whose movement sets an interval's width.
VOLATILITY_ROWS = 48


def volatility(target: np.ndarray, members: np.ndarray | None = None) -> np.ndarray:
    """At each tick, the mean absolute change over the last rows of its own series. Gaps do not count as calm."""
    changes = pd.Series(np.abs(np.diff(target, prepend=np.nan)))
    groups = np.zeros(len(target)) if members is None else members
    means = changes.groupby(groups).rolling(VOLATILITY_ROWS, min_periods=8).mean()
    return means.droplevel(0).sort_index().to_numpy()


def recent_volatility(problem: Problem, origins: np.ndarray) -> np.ndarray:
    return volatility(problem.series.values[:, 0], problem.members)[origins]


def _conformal_quantile(scores: np.ndarray, level: float) -> np.ndarray:
    rank = min(math.ceil((len(scores) + 1) * level - 1e-9), len(scores))
    return np.sort(scores, axis=0)[max(rank, 1) - 1]


@dataclass(frozen=True)
class Intervals:
    """``forecast ± radius * (recent volatility + floor)``; or ``± radius`` when ``typical`` is None.

    Attributes:
        typical: The usual volatility. It stands in where there is none to measure, and a tenth of it is the floor.
    """

    level: float
    radii: list[float]
    typical: float | None

    @classmethod
    def calibrate(cls, errors: np.ndarray, recent: np.ndarray, level: float) -> "Intervals":
        """From the errors ``[samples, steps]`` of forecasts that did not see their targets, and the volatility at
        their origins. Following the volatility keeps coverage when a series calms or grows wild, so it is
        preferred unless it makes the intervals clearly wider."""
        plain = cls(level, _conformal_quantile(np.abs(errors), level).tolist(), None)
        moving = recent[recent > 0]
        if not len(moving):
            return plain
        unit = cls(level, [1.0], float(np.median(moving)))
        scaled = cls(
            level, _conformal_quantile(np.abs(errors) / unit.half_widths(recent), level).tolist(), unit.typical
        )
        # Geometric means, so that the large series of a panel do not decide alone.
        sizes = [np.log(one.half_widths(recent).mean(1) + 1e-300).mean() for one in (scaled, plain)]
        return scaled if sizes[0] < sizes[1] + math.log(1.15) else plain

    def half_widths(self, recent: np.ndarray) -> np.ndarray:
        """``[samples, steps]``."""
        if self.typical is None:
            return np.tile(self.radii, (len(recent), 1))
        return np.outer(np.nan_to_num(recent, nan=self.typical) + self.typical / 10, self.radii)
