"""Which past values are a forecast's inputs, and which later ones its targets."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.series import IS_WORD, POSITIONS, Panel, calendar_terms, calendar_values, seasons
from fuzzytorch._inputs.settings import DataDefaults, SampleSettings
from fuzzytorch._text import counted

_MANY_MISSING = 0.05


class TooFewRowsError(InputError):
    """The series are too short for the window or the split."""


def _distances(key: str, value: int | list[int], first: int, longest: int) -> tuple[int, ...]:
    """A count ``n`` as the ``n`` distances from ``first`` on, or a list as it is."""
    found = range(first, first + value) if isinstance(value, int) else sorted(set(value))
    if found[-1] >= longest:
        raise TooFewRowsError(f"Too few rows: {key}={value} reaches past the {longest:,} of the longest series.")
    return tuple(found)


def timed(name: str, offset: int) -> str:
    """Name a column at an offset from the origin, as in ``load[t-2]``, or ``(promo[t+1] is tv)`` for a word."""
    column, is_, word = name.partition(IS_WORD)
    column = f"{column}[t{offset:+d}]" if offset else f"{column}[t]"
    return f"({column}{is_}{word})" if is_ else column


@dataclass(frozen=True)
class Window:
    """Distances back from the origin, the last row that is known, and steps ahead of it.

    Inputs are the target's lags, latest first, then those of each feature, then each known column now and at each
    step ahead, then the calendar. In the form ``changes``, a column's latest lag stays as it is, each earlier one
    becomes the rise since then, and the targets are the rise from the target's latest lag. A shape then looks the
    same at any level, also one never seen.
    """

    lags: tuple[int, ...]
    feature_lags: tuple[int, ...]
    horizon: tuple[int, ...]
    form: str
    n_features: int = 0
    n_known: int = 0
    calendar: tuple[str, ...] = ()
    skips_wild: bool = False

    @classmethod
    def of(cls, settings: SampleSettings, panel: Panel, defaults: DataDefaults) -> "Window":
        """Make the window that the settings describe. The model's ``defaults`` decide what they leave open."""
        lags = settings.lags
        n_features = panel.n_features
        longest = int(panel.lengths.max())
        if lags is None:
            # A short series still gets a whole season, if it holds three.
            season = min((steps for steps in seasons(panel.clock).values() if 3 * steps <= longest), default=1)
            gappy = panel.observed[panel.is_past].mean() < 1 - _MANY_MISSING
            lags = min(
                (gappy and defaults.lags_with_gaps) or defaults.lags, max(longest // (10 * (1 + n_features)), season)
            )
        return cls(
            _distances("data.lags", lags, 0, longest),
            _distances("data.feature_lags", settings.feature_lags or lags, 0, longest) if n_features else (),
            _distances("data.horizon", settings.horizon, 1, longest),
            settings.form or defaults.form,
            n_features,
            panel.n_known,
            calendar_terms(list(settings.calendar or ()), panel.clock),
            defaults.skips_outliers(settings, otherwise=False),
        )

    def __str__(self) -> str:
        parts = [f"{counted(len(self.lags), 'lag')} of the target as {self.form}"]
        parts += [f"{len(self.feature_lags)} of each feature"] if self.n_features else []
        parts += [counted(self.n_known, "column") + " known in advance"] if self.n_known else []
        return ", ".join(parts + [term for term in self.calendar if term in POSITIONS])

    @property
    def reach(self) -> int:
        """How many rows one forecast looks at."""
        return max(self.lags + self.feature_lags) + 1

    @cached_property
    def inputs(self) -> list[tuple[int, int]]:
        """For each input, its column of :meth:`table` and its lag, which is negative for a step ahead."""
        lagged = 1 + self.n_features
        given = 1 + self.n_features + self.n_known
        return [
            *((0, lag) for lag in self.lags),
            *((column, lag) for column in range(1, lagged) for lag in self.feature_lags),
            *((column, -step) for column in range(lagged, given) for step in (0, *self.horizon)),
            *((given + j, 0) for j in range(len(self.calendar))),
        ]

    @cached_property
    def input_columns(self) -> np.ndarray:
        return np.array([column for column, _ in self.inputs])

    @cached_property
    def input_lags(self) -> np.ndarray:
        return np.array([lag for _, lag in self.inputs])

    def input_names(self, columns: list[str]) -> list[str]:
        """The name of each input before any change is taken, such as ``load[t-2]``."""
        given = [timed(columns[column], -lag) for column, lag in self.inputs if column < len(columns)]
        return [*given, *self.calendar]

    def net_input_names(self, columns: list[str]) -> list[str]:
        """The name of each input as the net gets it. A change is named like ``(load[t] - load[t-2])``."""
        names = self.input_names(columns)
        return [names[j] if j == base else f"({names[base]} - {names[j]})" for j, base in enumerate(self.references)]

    @cached_property
    def references(self) -> np.ndarray:
        """For each input, the input that it is subtracted from; or itself, if it stays as it is."""
        columns = self.input_columns
        itself = np.arange(len(self.inputs))
        is_change = (columns <= self.n_features) & (self.form == "changes")
        return np.where(is_change, np.searchsorted(columns, columns), itself)

    def table(self, panel: Panel, max_gap: int | None) -> np.ndarray:
        """What inputs are read from, by tick: the columns with gaps filled from the past, and the calendar."""
        filled = panel.filled(max_gap)
        return np.column_stack([filled, *calendar_values(self.calendar, panel.stamps)]) if self.calendar else filled

    def spaced_inputs(self, most: int) -> list[int]:
        """Choose the indices of the inputs that rules should test, where testing all would be too many.

        They are up to ``most`` lags of each column, in ever wider steps from the latest to the earliest; each known
        column at the last step; and the place in each cycle of the calendar.
        """
        chosen: list[int] = []
        for start, *earlier in self.groups[: 1 + self.n_features]:
            count = 1 + len(earlier)
            # A condition on the target's level stops holding when the series moves, so it is the first to go.
            with_latest = not (self.form == "changes" and start == 0 and count > most)
            back = np.geomspace(1, max(count - 1, 1), min(most, count) - with_latest).astype(int).tolist()
            chosen += [start] if with_latest else []
            chosen += [start + max(place, least) for least, place in enumerate(back, 1)]
        return chosen + [group[-1] for group in self.groups[1 + self.n_features :]] + self.cycle_inputs

    @property
    def groups(self) -> list[list[int]]:
        """The indices of the inputs, in a list for the target, for each feature and for each known column."""
        n_columns = 1 + self.n_features + self.n_known
        return [np.flatnonzero(self.input_columns == column).tolist() for column in range(n_columns)]

    @property
    def cycle_inputs(self) -> list[int]:
        """The indices of the inputs that hold the place in a cycle of the calendar, such as the hour of day."""
        return [j for j, term in enumerate(self.calendar, len(self.inputs) - len(self.calendar)) if term in POSITIONS]

    def target_ticks(self, origins: np.ndarray) -> np.ndarray:
        return origins[:, None] + np.array(self.horizon)
