"""Which past values are a forecast's inputs, and which later ones its targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch.data._series import Series

_SEASONS: dict[tuple[str, float], int] = {
    ("second", 3600): 24,
    ("day", 1): 7,
    ("weekday", 1): 5,
    **{(unit, months): 12 // months for unit in ("month", "month_end") for months in (1, 3)},
}


def _distances(key: str, value: Any, first: int, most: int) -> tuple[int, ...]:
    """A count ``n`` as the ``n`` distances from ``first`` on, or a list as it is."""
    if not pd.api.types.is_list_like(value):
        found: Any = range(first, first + check_count(key, value))
        farthest = found[-1]
    elif not (found := sorted({check_count(f"Each of {key}", one, least=first) for one in value})):
        raise InputError(f"{key} is an empty list.")
    else:
        farthest = found[-1]
    if farthest >= most:
        raise InputError(f"Too few rows: {key}={value} reaches past all {most:,} of them.")
    return tuple(found)


@dataclass(frozen=True)
class Window:
    """Distances back from the origin, the last row that is known, and steps ahead of it.

    Inputs are the target's lags, latest first, then those of each feature. In the form ``changes``, a
    column's latest lag stays as it is, each earlier one becomes the rise since then, and the targets are
    the rise from the target's latest lag. A shape then looks the same at any level, also one never seen.
    """

    lags: tuple[int, ...]
    feature_lags: tuple[int, ...]
    horizon: tuple[int, ...]
    form: str

    @classmethod
    def of(cls, data: Mapping[str, Any], series: Series, defaults: Mapping[str, Any]) -> "Window":
        """The window of the ``data`` settings; the model's ``defaults`` decide what they leave open."""
        lags = data["lags"]
        if lags is None:
            affordable = len(series) // (10 * len(series.columns))
            # A short series still gets a whole season, if it holds three.
            season = _SEASONS.get((series.clock.unit, series.clock.count), 1)
            lags = min(defaults["lags"], max(affordable, season if len(series) >= 3 * season else 1))
        feature_lags = lags if data["feature_lags"] is None else data["feature_lags"]
        return cls(
            _distances("data.lags", lags, 0, len(series)),
            _distances("data.feature_lags", feature_lags, 0, len(series)) if len(series.columns) > 1 else (),
            _distances("data.horizon", data["horizon"], 1, len(series)),
            check_choice("data.form", data["form"] or defaults["form"], ("levels", "changes")),
        )

    def __str__(self) -> str:
        counts = f"{len(self.lags)} of the target" + f" and {len(self.feature_lags)} of each feature" * bool(
            self.feature_lags
        )
        return f"lags, {counts}, as {self.form}"

    @property
    def reach(self) -> int:
        """How many rows one forecast looks at."""
        return max(self.lags + self.feature_lags) + 1

    def inputs(self, n_columns: int) -> list[tuple[int, int]]:
        """The column and lag of each input."""
        return [(0, lag) for lag in self.lags] + [(c, lag) for c in range(1, n_columns) for lag in self.feature_lags]

    def gather(self, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Inputs ``[origins, inputs]`` from values ``[ticks, columns]``."""
        columns, lags = np.array(self.inputs(filled.shape[1])).T
        x = filled[origins[:, None] - lags, columns]
        if self.form == "changes":
            latest = np.asarray(np.searchsorted(columns, columns))
            earlier = latest != np.arange(len(columns))
            x[:, earlier] = x[:, latest[earlier]] - x[:, earlier]
        return x

    def base(self, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """What the targets are measured from: ``[origins, 1]``."""
        return filled[origins - self.lags[0], :1] if self.form == "changes" else np.zeros((len(origins), 1))

    def targets(self, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        return filled[self.target_ticks(origins), 0] - self.base(filled, origins)

    def spaced_inputs(self, n_columns: int, most: int) -> list[int]:
        """Up to ``most`` inputs of each column: the latest, then ever wider steps back to the earliest."""
        chosen: list[int] = []
        start = 0
        for count in [len(self.lags)] + [len(self.feature_lags)] * (n_columns - 1):
            back = np.geomspace(1, max(count - 1, 1), min(most, count) - 1).astype(int).tolist()
            chosen += [start, *(start + max(place, least) for least, place in enumerate(back, 1))]
            start += count
        return chosen

    def target_ticks(self, origins: np.ndarray) -> np.ndarray:
        return origins[:, None] + np.array(self.horizon)

    def sequence(self, filled: np.ndarray, last: int, resets: Sequence[int] = ()) -> tuple[np.ndarray, np.ndarray]:
        """The ticks up to ``last`` that a recurrent net reads, and whether its state restarts before each:
        after a gap, and at ``resets``."""
        ticks = np.flatnonzero(self.known(filled[: last + 1]))
        return ticks, (np.diff(ticks, prepend=-2) > 1) | np.isin(ticks, resets)

    def known(self, filled: np.ndarray) -> np.ndarray:
        """Whether each tick has all its inputs, and a target value for persistence to repeat."""
        present = ~np.isnan(filled)
        known = present[:, 0].copy()
        for column, lag in self.inputs(filled.shape[1]):
            known[:lag] = False
            known[lag:] &= present[: max(len(filled) - lag, 0), column]
        return known


def fill_from_past(values: np.ndarray, limit: int | None) -> np.ndarray:
    """Carry each value forward over at most ``limit`` missing ones."""
    return values if limit == 0 else pd.DataFrame(values).ffill(limit=limit).to_numpy()
