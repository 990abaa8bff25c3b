"""A panel cut into training, validation and test samples."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples._scaling import Scaling
from fuzzytorch._inputs.samples._series_scales import SeriesScales
from fuzzytorch._inputs.samples._splits import PARTS, Part, Split, check_enough, part_origins
from fuzzytorch._inputs.samples._window import Window
from fuzzytorch._inputs.samples._windows import Windows
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import DataDefaults, Demand, Limits, SampleSettings


@dataclass(frozen=True, eq=False)
class Problem:
    """What a model and its baselines are fitted and scored on. Each thing is worked out when it is first asked for.

    A target is masked, as NaN, where it is missing or lies beyond its sample's part.
    """

    panel: Panel
    settings: SampleSettings
    defaults: DataDefaults
    split: Split
    limits: Limits

    def changed(self, **settings: Any) -> Self:
        """The same rows with other settings."""
        return replace(self, settings=self.settings.changed(**settings))

    def trained_through(self, part: Part) -> Self:
        """The same problem, with the parts up to this one merged into training; through ``test``, all the rows."""
        _, validation, test = self.split.ends
        ends = (validation, validation, test) if part == "validation" else (len(self.panel.times),) * 3
        return replace(self, split=replace(self.split, ends=ends))

    @cached_property
    def steps(self) -> tuple[int, ...]:
        """The steps ahead to forecast. Unlike the window's horizon, they may be longer than the data."""
        horizon = self.settings.horizon
        self.limits.check(Demand("horizon", horizon if isinstance(horizon, int) else max(horizon), "steps ahead"))
        return tuple(range(1, horizon + 1) if isinstance(horizon, int) else sorted(set(horizon)))

    @cached_property
    def window(self) -> Window:
        window = Window.of(self.settings, self.panel, self.defaults)
        n_ticks = len(self.panel.values)
        n_inputs = len(window.inputs)
        per_row = len(self.panel.columns) + len(window.calendar) + len(window.horizon)
        self.limits.check(
            Demand("horizon", window.horizon[-1], "steps ahead"),
            Demand("cells", n_ticks * per_row, f"values ({n_ticks:,} rows of {per_row:,} columns and steps)"),
            Demand("cells", 4 * n_inputs**2, f"values (least squares on {n_inputs:,} inputs, for the ridge baseline)"),
        )
        return window

    @property
    def all_inputs(self) -> Demand:
        """The memory that it takes to hold every sample at once."""
        n_ticks = len(self.panel.values)
        per_row = len(self.window.inputs) + len(self.window.horizon)
        return Demand("cells", n_ticks * per_row, f"values ({n_ticks:,} rows of {per_row:,} inputs and steps)")

    @cached_property
    def labels(self) -> np.ndarray:
        """Each tick's part: 0 for training, 1 for validation and 2 for test. Any other value means unused."""
        return self.split.labels(self.panel)

    @cached_property
    def before_test(self) -> np.ndarray:
        """The mask of the training and validation ticks."""
        return (self.labels == 0) | (self.labels == 1)

    @cached_property
    def series_scales(self) -> SeriesScales | None:
        has_own = self.panel.names is not None and self.settings.series_scale == "own"
        return SeriesScales.fit(self.panel, self.labels == 0) if has_own else None

    @cached_property
    def windows(self) -> Windows:
        window = self.window
        scales = self.series_scales
        return Windows(self.panel, window, self.settings.max_gap, scales.of_ticks(self.panel) if scales else None)

    @cached_property
    def origins(self) -> dict[Part, np.ndarray]:
        """The ticks from which each part's forecasts are made. Too few of them are refused."""
        origins = part_origins(self.panel, self.window.horizon, self.windows.has_inputs, self.labels)
        for part, size in zip(PARTS, self.split.sizes, strict=True):
            if size or part == "training":
                check_enough(self.windows, part, len(origins[part]))
        training = origins["training"]
        reached = np.zeros(len(self.window.horizon), dtype=bool)
        for chunk in self.windows.chunks(training):
            reached = reached | ~np.isnan(self.actual(training[chunk])).all(0)
            if reached.all():
                break
        if not reached.all():
            check_enough(self.windows, "training", len(training), self.window.horizon[reached.argmin()])
        return origins

    @cached_property
    def scaling(self) -> Scaling:
        scale_to = self.settings.scale_to or self.defaults.scale_to
        return Scaling.fit(self.windows, self.origins["training"], self._unscaled_targets, self.labels == 0, scale_to)

    @cached_property
    def error_unit(self) -> float:
        """What reported errors are divided by. Nothing that is fitted depends on it."""
        unit = float(self.settings.divide_by)
        target = self.panel.values[:, 0]
        if self.settings.error_scale == "range":
            unit *= float(np.nanmax(target) - np.nanmin(target))
        if unit == 0:
            raise InputError("Errors cannot be divided by 0: data.divide_by is 0, or the target has no range.")
        return unit

    def actual(self, origins: np.ndarray) -> np.ndarray:
        """The targets ``[origins, steps]`` in the user's units."""
        labels = self.labels.take(self.window.target_ticks(origins), mode="clip")
        return np.where(labels == labels[:, :1], self.windows.actual(origins), np.nan)

    def _unscaled_targets(self, origins: np.ndarray) -> np.ndarray:
        actual = self.actual(origins)
        if self.window.skips_wild:
            actual[self.windows.is_wild.take(self.window.target_ticks(origins), mode="clip")] = np.nan
        return self.windows.as_targets(actual, origins)

    def inputs(self, origins: np.ndarray) -> np.ndarray:
        """The scaled inputs that a net takes: ``[origins, inputs]``."""
        return self.scaling.inputs(self.windows.inputs(origins))

    def targets(self, origins: np.ndarray) -> np.ndarray:
        """The scaled targets that a net should give: ``[origins, steps]``."""
        return self.scaling.targets(self._unscaled_targets(origins))

    def samples(self, part: Part) -> tuple[np.ndarray, np.ndarray]:
        """All of a part's inputs and targets at once."""
        return self.inputs(self.origins[part]), self.targets(self.origins[part])

    def in_units(self, outputs: np.ndarray, origins: np.ndarray) -> np.ndarray:
        """Turn a net's scaled outputs into forecasts in the user's units."""
        return self.windows.in_units(self.scaling.restore(outputs), origins)

    def history(self, part: Part, reset: bool) -> tuple[np.ndarray, np.ndarray]:
        """The ticks that a recurrent net reads up to the part's end, and whether its state restarts before each.

        With ``reset``, it also restarts where the part begins.
        """
        origins = self.origins[part]
        last = np.full(self.panel.n_series, -1)
        members = self.panel.members[origins]
        np.maximum.at(last, members, origins)
        ticks, restart = self.windows.sequence(last)
        return ticks, restart | np.isin(ticks, origins[np.diff(members, prepend=-1) > 0]) if reset else restart
