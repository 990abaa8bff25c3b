"""The last rows of each series: all that is needed of them to forecast what comes next."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from torch import Tensor

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.samples import RawWindow, RawWindows, Resizing, Window, Windows
from fuzzytorch._inputs.series import Panel


@dataclass(frozen=True, eq=False)
class Endings:
    """The last rows of each series, and what a forecast needs to know of the rows before them.

    Attributes:
        panel: The last rows. Every other attribute has one entry for each of its series.
        was_negative: Whether the series has had a negative target, in these rows or before them.
        volatility: How much it moved lately, in the typical series' units; NaN if that was not measured.
        resizing: Its scale, if it has one of its own.
        states: A recurrent net's state before the very last row.
        inner: For a model with effects, the endings that its baseline keeps of the series without them.
    """

    panel: Panel
    was_negative: np.ndarray
    volatility: np.ndarray
    resizing: Resizing | None = None
    states: Tensor | None = None
    inner: "Endings | None" = None

    @classmethod
    def of(cls, panel: Panel, n_rows: int, as_read: Panel) -> "Endings":
        """The last ``n_rows`` of each series. ``as_read`` is the panel before any value was filled or replaced."""
        last = replace(panel, notes=()).take(panel.places >= panel.lengths[panel.members] - n_rows)
        return cls(last, as_read.was_negative[as_read.ends - 1], np.full(panel.n_series, np.nan))

    def __len__(self) -> int:
        return self.panel.n_series

    def __getitem__(self, series: np.ndarray) -> "Endings":
        """Keep the series that a boolean mask selects."""
        return Endings(
            self.panel.take(series[self.panel.members]),
            self.was_negative[series],
            self.volatility[series],
            self.resizing and self.resizing[series],
            None if self.states is None else self.states[series],
            None if self.inner is None else self.inner[series],
        )

    def first(self) -> "Endings":
        return self[np.arange(len(self)) == 0]

    def named(self, name: object) -> "Endings":
        if self.panel.names is None:
            raise InputError(f'The table has one series, so there is no id "{name}" to pick.')
        names = self.panel.names.astype(str)
        return self[names == check_choice("id", str(name), names.tolist())]

    @property
    def of_baseline(self) -> "Endings":
        return self if self.inner is None else self.inner

    @property
    def origins(self) -> np.ndarray:
        return self.panel.ends - 1

    def windows(self, window: Window) -> Windows:
        """The window laid over these rows."""
        if isinstance(window, RawWindow):
            return RawWindows(self.panel, window, 0)
        # The predictor filled the gaps and replaced the wild readings when it took these rows.
        window = replace(window, skips_wild=False)
        return Windows(self.panel, window, 0, self.resizing and self.resizing[self.panel.members])

    def _obstacle(self, series: int, window: Window) -> str:
        """Why no forecast can be made for this series."""
        panel = self.panel
        described = self.panel.described(series)
        if window.n_known and panel.offsets[series + 1] - panel.ends[series] < window.horizon[-1]:
            known = ", ".join(panel.given_ahead)
            steps = window.horizon[-1]
            return (
                f"Known values are lacking: {described} does not give {known} for the {steps} rows after its "
                f'last "{panel.columns[0]}". Add those rows, with the target empty.'
            )
        # A raw window takes a series of any length and with any gaps, so the rest concerns windows of lags.
        length = panel.lengths[series]
        if length < window.reach:
            return f"Too few rows: the model reads the last {window.reach}, and {described} has {length}."
        return f"Too few values: the last rows of {described} have a gap with nothing before it."

    def ready(self, window: Window, needed: bool = True) -> "Endings":
        """Keep the series that can be forecast, and warn of the others.

        If none can be and a forecast is ``needed``, that is an error.
        """
        usable = self.windows(window).has_inputs[self.origins]
        if usable.all():
            return self
        obstacle = self._obstacle(int(usable.argmin()), window)
        if needed and not usable.any():
            raise InputError(obstacle)
        warnings.warn(f"No forecast for {(~usable).sum():,} of {len(self):,} series. {obstacle}", stacklevel=2)
        return self[usable]
