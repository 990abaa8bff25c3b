"""A series cut into training, validation and test samples."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError, check_choice, check_count, check_number
from fuzzytorch._limits import NO_LIMITS, Limits
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._splits import PARTS, split_origins
from fuzzytorch.data._windows import Window, fill_from_past


def _error_unit(series: Series, data: Mapping[str, Any]) -> float:
    unit = check_number("data.divide_by", data["divide_by"])
    if check_choice("data.error_scale", data["error_scale"], ("units", "range")) == "range":
        unit *= float(np.nanmax(series.values[:, 0]) - np.nanmin(series.values[:, 0]))
    if unit == 0:
        raise InputError("Errors cannot be divided by 0: data.divide_by is 0, or the target has no range.")
    return unit


@dataclass(frozen=True)
class Problem:
    """What a model and its baselines are fitted and scored on.

    Attributes:
        filled: The series' values with short gaps filled from the past.
        origins: The ticks from which forecasts are made, for each of ``training``, ``validation``, ``test``.
        error_unit: What reported errors are divided by. Nothing that is fitted depends on it.
    """

    series: Series
    window: Window
    scaling: Scaling
    filled: np.ndarray
    origins: dict[str, np.ndarray]
    error_unit: float

    @classmethod
    def of(
        cls, series: Series, data: Mapping[str, Any], defaults: Mapping[str, Any], limits: Limits = NO_LIMITS
    ) -> "Problem":
        """The problem of the ``data`` settings; the model's ``defaults`` decide what they leave open."""
        window = Window.of(data, series, defaults)
        scale_to = defaults.get("scale_to", "standard") if data["scale_to"] is None else data["scale_to"]
        if data["drop_missing"] and (absent := np.isnan(series.values[:, 0])).any():
            series = series.take(~absent).noting(f"{absent.sum():,} rows without a target were removed.")
        limits.check("horizon", window.horizon[-1], "steps ahead")
        per_row = len(window.inputs(len(series.columns))) + len(window.horizon)
        limits.check("cells", len(series) * per_row, f"values ({len(series):,} rows of {per_row:,} inputs and steps)")
        max_gap = check_count("data.max_gap", data["max_gap"], least=0)
        filled = fill_from_past(series.values, max_gap)
        origins = dict(zip(PARTS, split_origins(window, series, filled, data["split"]), strict=True))
        if (unscored := series.n_rows - sum(data["split"])) > 0 and all(isinstance(one, int) for one in data["split"]):
            series = series.noting(f"data.split counts rows, and leaves up to {unscored:,} at the end unused.")
        if missing := int(np.isnan(series.values).sum()):
            series = series.noting(
                f"{missing:,} values are missing. As inputs, {missing - np.isnan(filled).sum():,} were filled with "
                f"the value before (data.max_gap={max_gap}). Samples that still lack an input or a target are left out."
            )
        return cls(
            series,
            window,
            Scaling.fit(window, filled, origins["training"], scale_to),
            filled,
            origins,
            _error_unit(series, data),
        )

    def fingerprint(self) -> str:
        """Differs when the values do."""
        return hashlib.sha256(np.ascontiguousarray(self.series.values).tobytes()).hexdigest()

    def samples(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Standardised inputs ``[samples, inputs]`` and targets ``[samples, steps]``."""
        x, y = (take(self.filled, self.origins[part]) for take in (self.window.gather, self.window.targets))
        return self.scaling.inputs(x), self.scaling.targets(y)

    def sequence(self, part: str, reset: bool) -> tuple[np.ndarray, ...]:
        """Inputs and targets of all rows up to the part's end, which of them it scores, and the restarts."""
        origins = self.origins[part]
        ticks, restart = self.window.sequence(self.filled, origins[-1], origins[:1].tolist() if reset else [])
        scored = np.isin(ticks, origins)
        y = np.zeros((len(ticks), len(self.window.horizon)))
        y[scored] = self.samples(part)[1]
        return self.scaling.inputs(self.window.gather(self.filled, ticks)), y, scored, restart

    def in_units(self, part: str, outputs: np.ndarray) -> np.ndarray:
        """Forecasts of the target from a net's outputs on :meth:`samples`."""
        return self.scaling.restore(outputs) + self.window.base(self.filled, self.origins[part])

    def actual(self, part: str) -> np.ndarray:
        """The targets in the user's units."""
        return self.series.values[self.window.target_ticks(self.origins[part]), 0]
