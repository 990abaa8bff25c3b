"""The season that the series of a table share, for those that are too new to show it themselves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._forecasting.predictors._packing import pack, pack_stamps, unpack_stamps
from fuzzytorch._inputs.samples import Window
from fuzzytorch._inputs.series import Panel

_MOST_SIBLINGS = 200
_CYCLES = 4
_LEAST_CYCLES = 3
# The share of the siblings' seasonal swings that the common season must explain to count at all, and to count in full.
_AGREEMENT = (0.15, 0.45)
# Where the season is below this share of the level, a value says too little about that level.
_LEAST_FACTOR = 0.1


def _indices(panel: Panel, known: np.ndarray, period: int) -> tuple[np.ndarray, pd.Index] | None:
    """The latest cycles ``[cycles of all series, period]`` as multiples of their level, and a stamp of phase 0."""
    seen = known & panel.observed
    counts = np.bincount(panel.members, seen, panel.n_series)
    counts[panel.was_negative[panel.ends - 1]] = 0
    longest = (-counts).argsort(kind="stable")[:_MOST_SIBLINGS]
    longest = longest[counts[longest] >= period]
    if not len(longest):
        return None
    ticks = np.flatnonzero(seen & np.isin(panel.members, longest))
    anchor = panel.stamps[ticks[:1]]
    positions = _positions(panel, anchor, ticks)
    columns = np.unique(panel.members[ticks], return_inverse=True)[1]
    first = (positions.max() // period - _CYCLES) * period
    recent = positions >= first
    table = np.full(((_CYCLES + 1) * period, len(longest)), np.nan)
    table[positions[recent] - first, columns[recent]] = panel.values[ticks[recent], 0]
    levels = pd.DataFrame(table).rolling(period, min_periods=round(0.8 * period), center=True).mean().ffill().bfill()
    indices = table / levels.where(levels > 0).to_numpy()
    return indices.T.reshape(-1, period), anchor


def _positions(panel: Panel, anchor: pd.Index, ticks: np.ndarray) -> np.ndarray:
    """The steps from the ``anchor`` to each of these ticks."""
    stamps = panel.stamps[ticks]
    if isinstance(stamps, pd.DatetimeIndex) and isinstance(anchor, pd.DatetimeIndex):
        anchor = anchor.tz_localize(None)
        stamps = stamps.tz_localize(None)
    positions = panel.clock.positions(anchor.append(stamps))
    return (positions[1:] - positions[0]).round().astype(np.int64)


@dataclass(frozen=True, eq=False)
class SharedSeason:
    """A new series is divided by this season before the baseline reads it, and its forecast is multiplied by it.

    Attributes:
        factors: For each place in the cycle, a series' value as a multiple of its level.
        anchor: One time stamp that has the first of those places.
    """

    factors: np.ndarray
    anchor: pd.Index

    @classmethod
    def of(cls, panel: Panel, known: np.ndarray, periods: list[int]) -> "SharedSeason | None":
        """From the ``known`` ticks, the first of these seasons on which the series agree; None without any."""
        for period in periods if panel.n_series > 1 else []:
            found = _indices(panel, known, period)
            if found is None:
                continue
            indices, anchor = found
            n_cycles = np.isfinite(indices).sum(0)
            if np.median(n_cycles) < _LEAST_CYCLES:
                continue
            common = np.nanmedian(np.where(n_cycles > 0, indices, 1.0), axis=0)
            explained = 1 - np.nansum(np.abs(indices - common)) / (np.nansum(np.abs(indices - 1)) + 1e-9)
            # The median of a few cycles explains some of them by chance.
            trust = np.interp(explained - 1 / np.median(n_cycles), _AGREEMENT, (0, 1))
            if trust > 0 and np.ptp(common) > 0:
                return cls(1 + trust * (common - 1), anchor)
        return None

    def _is_new(self, panel: Panel, origins: np.ndarray, longest_season: int) -> np.ndarray:
        """Whether the series is still new at each origin: under two cycles old, or for a year of days under one."""
        n_rows = max(2 * longest_season, len(self.factors) + 4 * longest_season * (len(self.factors) > longest_season))
        return (panel.places[origins] < n_rows) & ~panel.was_negative[origins]

    def _around(self, panel: Panel, origins: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """The factors ``[origins, offsets]`` so many rows after each origin."""
        return self.factors[(_positions(panel, self.anchor, origins)[:, None] + offsets) % len(self.factors)]

    def lend(
        self, panel: Panel, origins: np.ndarray, window: Window, longest_season: int, x: np.ndarray, factors: np.ndarray
    ) -> None:
        """For the new series, take this season out of the windows ``x``, and set its ``factors [origins, steps]``."""
        rows = np.flatnonzero(self._is_new(panel, origins, longest_season))
        if not len(rows):
            return
        n_lags = len(window.lags)
        past = self._around(panel, origins[rows], -np.array(window.lags))
        plain = x[rows, :n_lags] / np.where(past >= _LEAST_FACTOR, past, np.nan)
        has_level = ~np.isnan(plain).all(1)
        rows = rows[has_level]
        x[rows, :n_lags] = plain[has_level]
        factors[rows] = self._around(panel, origins[rows], np.array(window.horizon))

    def packed(self) -> dict[str, Any]:
        return {"factors": pack(self.factors), "anchor": pack_stamps(self.anchor)}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "SharedSeason":
        return cls(packed["factors"].numpy(), unpack_stamps(packed["anchor"]))
