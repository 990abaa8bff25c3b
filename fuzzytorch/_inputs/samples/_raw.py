"""Windows in the user's own units, with NaN for whatever is missing, for a net that scales them itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzytorch._inputs.samples._problem import Problem
from fuzzytorch._inputs.samples._splits import Part, part_origins
from fuzzytorch._inputs.samples._window import Window, timed
from fuzzytorch._inputs.samples._windows import Windows
from fuzzytorch._inputs.series import Panel, places_in_cycles, steps_ahead_of_utc
from fuzzytorch._text import counted

# A forecast from fewer values than this is made, but says too little about the model to be scored.
LEAST_HISTORY = 8
# Past these, scoring a table of many series would take longer than training, and say no more.
_MOST_SCORED_ORIGINS = 2**15
_MOST_SCORED_FORECASTS = 2**19
_LEAST_SERIES_TO_THIN = 20


@dataclass(frozen=True)
class RawWindow(Window):
    """A window for a net that scales its own inputs.

    Inputs come in the order of the lags, which may repeat. A negative lag is a step ahead.

    Attributes:
        known_lags: The lags at which each column that is known in advance is read.
        calendar: The places in the calendar's cycles that are read at each step ahead.
    """

    known_lags: tuple[int, ...] = ()

    def __str__(self) -> str:
        parts = [f"the target up to {self.reach:,} rows back"]
        parts += [counted(self.n_features, "feature")] if self.n_features else []
        parts += [counted(self.n_known, "column") + " known in advance"] if self.n_known else []
        return ", ".join([*parts, *self.calendar])

    @cached_property
    def inputs(self) -> list[tuple[int, int]]:
        lags = [self.lags, *[self.feature_lags] * self.n_features, *[self.known_lags] * self.n_known]
        lags += [tuple(-step for step in self.horizon)] * len(self.calendar)
        return [(column, lag) for column, column_lags in enumerate(lags) for lag in column_lags]

    def input_names(self, columns: list[str]) -> list[str]:
        names = [*columns, *self.calendar]
        return [timed(names[column], -lag) for column, lag in self.inputs]


@dataclass(frozen=True, eq=False)
class RawWindows(Windows):
    """Reads raw windows. Any tick can be an origin, however little comes before it, and no gap is filled."""

    window: RawWindow

    @cached_property
    def table(self) -> np.ndarray:
        return self.panel.values

    @cached_property
    def has_inputs(self) -> np.ndarray:
        return ~np.isnan(self.panel.filled(self.max_gap)[:, 0]) & self._has_known_values

    @cached_property
    def _calendar(self) -> tuple[np.ndarray, np.ndarray]:
        """The calendar at each tick, ``[cycles, ticks]``, and after each series' end, ``[cycles, series, steps]``."""
        panel = self.panel
        cycles = self.window.calendar
        steps = np.arange(1, self.window.horizon[-1] + 1)
        codes, distinct = panel.distinct_stamps
        last, series = np.unique(codes[panel.offsets[1:] - 1], return_inverse=True)
        later = panel.clock.after(distinct[last.repeat(len(steps))], np.tile(steps, len(last)))
        after_the_end = places_in_cycles(cycles, later).reshape(len(cycles), len(last), -1)[:, series]
        return places_in_cycles(cycles, distinct)[:, codes], after_the_end

    @cached_property
    def _daylight_saving(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The offset from UTC in steps, at each tick and in the middle of a forecast from it. None if it is fixed."""
        (codes, distinct) = self.panel.distinct_stamps
        clock = self.panel.clock
        horizon = self.window.horizon
        now = steps_ahead_of_utc(clock, distinct)
        if now is None:
            return None
        later = steps_ahead_of_utc(clock, clock.after(distinct, np.full(len(distinct), horizon[len(horizon) // 2])))
        return None if later is None or np.ptp(np.r_[now, later]) == 0 else (now[codes], later[codes])

    def _in_local_time(self, ticks: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Move past ticks so that a lag of a day has the target's local time of day. -1 marks a skipped hour."""
        if self._daylight_saving is None:
            return ticks
        (ahead, at_the_targets) = self._daylight_saving
        origins = origins[:, None]
        first = self.panel.starts[self.panel.members[origins]]
        at_the_inputs = ahead[ticks.clip(first, origins)]
        moved = ticks + at_the_targets[origins] - at_the_inputs
        exists = (moved <= origins) & (ahead[moved.clip(first, origins)] == at_the_inputs)
        return np.where(ticks > origins, ticks, np.where(exists, moved, -1))

    def inputs(self, origins: np.ndarray) -> np.ndarray:
        panel = self.panel
        window = self.window
        series = self.panel.members[origins, None]
        n_given = int(np.searchsorted(window.input_columns, len(panel.columns)))
        ticks = origins[:, None] - window.input_lags[:n_given]
        stops = panel.offsets[series + 1]
        ticks = self._in_local_time(ticks, origins)
        x = panel.values.take(ticks * len(panel.columns) + window.input_columns[:n_given], mode="clip")
        x[(ticks < panel.starts[series]) | (ticks >= stops)] = np.nan
        if not window.calendar:
            return x
        (within, after_the_end) = self._calendar
        ticks = window.target_ticks(origins)
        beyond = after_the_end[:, series, np.maximum(ticks - stops, 0)]
        return np.hstack([x, *np.where(ticks < stops, within.take(ticks, axis=1, mode="clip"), beyond)])


@dataclass(frozen=True, eq=False)
class RawProblem(Problem):
    """A problem of raw windows. No series is refused as too short, so a part may have no samples."""

    raw_window: RawWindow

    @classmethod
    def of(cls, problem: Problem, window: RawWindow) -> "RawProblem":
        return cls(problem.panel, problem.settings, problem.defaults, problem.split, problem.limits, window)

    @cached_property
    def window(self) -> RawWindow:
        return self.raw_window

    @cached_property
    def windows(self) -> RawWindows:
        return RawWindows(self.panel, self.raw_window, self.settings.max_gap)

    @cached_property
    def _scorable(self) -> np.ndarray:
        return self.windows.has_inputs & (self.panel.running_count(self.panel.observed) >= LEAST_HISTORY)

    @cached_property
    def origins(self) -> dict[Part, np.ndarray]:
        origins = part_origins(self.panel, self.window.horizon, self._scorable, self.labels)
        most = min(_MOST_SCORED_ORIGINS, _MOST_SCORED_FORECASTS // len(self.window.horizon))
        return origins | {"test": _thinned(origins["test"], self.panel, most)}

    def origins_into(self, part: Part) -> np.ndarray:
        """Every origin whose first step lies in the part, even if its later steps do not."""
        return part_origins(self.panel, self.window.horizon, self._scorable, self.labels, whole_steps=False)[part]

    @cached_property
    def training_ends(self) -> np.ndarray:
        """For each series, the tick after its last training row."""
        after = np.where(self.labels == 0, self.panel.places + 1, 0)
        return self.panel.starts + np.maximum.reduceat(after, self.panel.starts)


def _thinned(origins: np.ndarray, panel: Panel, most: int) -> np.ndarray:
    """Keep about ``most`` evenly spaced origins, and at least one of each series.

    Each series starts at a different offset, so that together they cover every phase of a season.
    """
    if len(origins) <= most or panel.n_series < _LEAST_SERIES_TO_THIN:
        return origins
    members = panel.members[origins]
    stride = -(-len(origins) // most)
    counts = np.bincount(members)
    places = np.arange(len(origins)) - (counts.cumsum() - counts)[members]
    return origins[(places + members) % np.minimum(stride, counts[members]) == 0]
