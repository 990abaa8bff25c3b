"""Reading a window's inputs and targets from a panel, for any batch of origins."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fuzzytorch._inputs.samples._series_scales import Resizing
from fuzzytorch._inputs.samples._wild import wild_targets
from fuzzytorch._inputs.samples._window import Window
from fuzzytorch._inputs.series import Panel

_CELLS_AT_ONCE = 2**20


@dataclass(frozen=True, eq=False)
class Windows:
    """Reads the inputs and targets of any origins on demand, so that no array is larger than the data.

    Attributes:
        max_gap: Over how many missing values an input is carried forward; None for any number.
        resizing: By tick, for series that have scales of their own. Inputs and targets are then in the units of the
            typical series.
    """

    panel: Panel
    window: Window
    max_gap: int | None
    resizing: Resizing | None = None

    @property
    def of_baseline(self) -> "Windows":
        """The windows of the same ticks without any effects."""
        return self

    @cached_property
    def is_wild(self) -> np.ndarray:
        """Whether each tick's target is an outlier, which is scored but otherwise counts as missing."""
        return wild_targets(self.panel) if self.window.skips_wild else np.zeros(len(self.panel.values), dtype=bool)

    @cached_property
    def without_wild(self) -> Panel:
        """The panel with its wild targets set to NaN."""
        if not self.is_wild.any():
            return self.panel
        values = self.panel.values.copy()
        values[self.is_wild, 0] = np.nan
        return replace(self.panel, values=values)

    @cached_property
    def table(self) -> np.ndarray:
        return self.window.table(self.without_wild, self.max_gap)

    @property
    def _has_known_values(self) -> np.ndarray:
        """Whether each tick is in the past, and its series goes on for as long as known columns are read."""
        panel = self.panel
        if not self.window.n_known:
            return panel.is_past
        return panel.is_past & (panel.places + self.window.horizon[-1] < np.diff(panel.offsets)[panel.members])

    @cached_property
    def has_inputs(self) -> np.ndarray:
        """Whether each tick has all its inputs within its series, and a target value for persistence to repeat."""
        panel = self.panel
        window = self.window
        present = ~np.isnan(self.table)
        usable = present[:, 0] & self._has_known_values & (panel.places >= window.reach - 1)
        complete = present.all(0)
        for column, lag in window.inputs:
            if not complete[column]:
                usable &= np.roll(present[:, column], lag)
        return usable

    def chunks(self, origins: np.ndarray, most: int = 8192) -> Iterator[slice]:
        """Pieces of the ``origins`` whose inputs take little memory."""
        step = max(1, min(most, _CELLS_AT_ONCE // len(self.window.inputs)))
        return (slice(start, start + step) for start in range(0, len(origins), step))

    def resized(self, values: np.ndarray, origins: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """``values [origins, n]`` of those ``columns`` of the table, in the typical series' units."""
        if self.resizing is None:
            return values
        resizing = self.resizing[origins]
        is_given = columns < len(self.panel.columns)
        columns = columns * is_given
        return np.where(is_given, (values - resizing.shift[:, columns]) / resizing.stretch[:, columns], values)

    def read(self, origins: np.ndarray, inputs: slice) -> np.ndarray:
        """Read a slice of the inputs at each origin, before any change is taken."""
        columns = self.window.input_columns[inputs]
        lags = self.window.input_lags[inputs]
        return self.resized(self.table[origins[:, None] - lags, columns], origins, columns)

    def inputs(self, origins: np.ndarray) -> np.ndarray:
        """``[origins, inputs]``, in the window's form."""
        x = self.read(origins, slice(None))
        references = self.window.references
        return np.where(references == np.arange(len(references)), x, x[:, references] - x)

    def base(self, origins: np.ndarray) -> np.ndarray:
        """What the targets are measured from: ``[origins, 1]``."""
        return self.read(origins, slice(1)) if self.window.form == "changes" else np.zeros((len(origins), 1))

    def actual(self, origins: np.ndarray) -> np.ndarray:
        """The target at each step, in the user's units; NaN where it is missing or the series has ended."""
        ticks = self.window.target_ticks(origins)
        ends = self.panel.ends[self.panel.members[origins], None]
        return np.where(ticks < ends, self.panel.values[np.minimum(ticks, ends - 1), 0], np.nan)

    def as_targets(self, values: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Values of the target ``[origins, steps]`` in the window's form. :meth:`in_units` undoes it."""
        return self.resized(values, origins, np.zeros(1, dtype=int)) - self.base(origins)

    def in_units(self, targets: np.ndarray, origins: np.ndarray) -> np.ndarray:
        values = targets + self.base(origins)
        return values if self.resizing is None else self.resizing.shift[origins, :1] + self.stretch(origins) * values

    def stretch(self, origins: np.ndarray) -> np.ndarray:
        """The spread of each origin's series, relative to that of the typical series: ``[origins, 1]``."""
        return np.ones((len(origins), 1)) if self.resizing is None else self.resizing.stretch[origins, :1]

    def sequence(self, last: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ticks that a recurrent net reads, up to each series' ``last``, and whether its state restarts at each.

        It restarts at the start of a series and after a gap.
        """
        ticks = np.flatnonzero(self.has_inputs & (np.arange(len(self.table)) <= last[self.panel.members]))
        return ticks, (np.diff(ticks, prepend=-2) > 1) | (self.panel.places[ticks] == 0)


def some_of(origins: np.ndarray, most: int) -> np.ndarray:
    """A repeatable random sample of at most ``most`` origins. Evenly spaced ones could all share a season's phase."""
    return origins if len(origins) <= most else np.sort(np.random.default_rng(0).choice(origins, most, replace=False))
