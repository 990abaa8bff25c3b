"""A series cut into training, validation and test samples."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._errors import check_count
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._splits import PARTS, split_origins
from fuzzytorch.data._windows import Window, fill_from_past


@dataclass(frozen=True)
class Problem:
    """What a model and its baselines are fitted and scored on.

    Attributes:
        filled: The series' values with short gaps filled from the past.
        origins: The ticks from which forecasts are made, for each of ``training``, ``validation``, ``test``.
    """

    series: Series
    window: Window
    scaling: Scaling
    filled: np.ndarray
    origins: dict[str, np.ndarray]

    @classmethod
    def of(cls, series: Series, window: Window, data: Mapping[str, Any]) -> "Problem":
        max_gap = check_count("data.max_gap", data["max_gap"], least=0)
        filled = fill_from_past(series.values, max_gap)
        origins = dict(zip(PARTS, split_origins(window, series, filled, data["split"]), strict=True))
        if missing := int(np.isnan(series.values).sum()):
            series = series.noting(
                f"{missing:,} values are missing. As inputs, {missing - np.isnan(filled).sum():,} were filled with "
                f"the value before (data.max_gap={max_gap}). Samples that still lack an input or a target are left out."
            )
        return cls(series, window, Scaling.fit(window, filled, origins["training"]), filled, origins)

    def samples(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Standardised inputs ``[samples, inputs]`` and targets ``[samples, steps]``."""
        x, y = (take(self.filled, self.origins[part]) for take in (self.window.gather, self.window.targets))
        return self.scaling.inputs(x), self.scaling.targets(y)

    def in_units(self, part: str, outputs: np.ndarray) -> np.ndarray:
        """Forecasts of the target from a net's outputs on :meth:`samples`."""
        return self.scaling.restore(outputs) + self.window.base(self.filled, self.origins[part])

    def actual(self, part: str) -> np.ndarray:
        """The targets in the user's units."""
        return self.series.values[self.window.target_ticks(self.origins[part]), 0]
