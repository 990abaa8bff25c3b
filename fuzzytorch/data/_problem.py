"""Series cut into training, validation and test samples."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError, check_choice, check_count, check_flag, check_number
from fuzzytorch._limits import NO_LIMITS, Limits
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._splits import PARTS, label_ticks, split_origins
from fuzzytorch.data._windows import Window, fill_from_past


def _error_unit(series: Series, data: Mapping[str, Any]) -> float:
    unit = check_number("data.divide_by", data["divide_by"])
    if check_choice("data.error_scale", data["error_scale"], ("units", "range")) == "range":
        unit *= float(np.nanmax(series.values[:, 0]) - np.nanmin(series.values[:, 0]))
    if unit == 0:
        raise InputError("Errors cannot be divided by 0: data.divide_by is 0, or the target has no range.")
    return unit


def _end_to_end(arrays: list[np.ndarray], gap: int, filler: float) -> np.ndarray:
    between = np.full((gap, *arrays[0].shape[1:]), filler)
    return np.concatenate([piece for array in arrays for piece in (between, array)][1:])


def _joined(panel: list[Series], gap: int) -> Series:
    """All series as one, with ``gap`` empty ticks between them."""
    if len(panel) == 1:
        return panel[0]
    stamps = [one.stamps[np.r_[np.zeros(gap * bool(i), dtype=int), : len(one)]] for i, one in enumerate(panel)]
    return replace(
        panel[0],
        source=panel[0].source.split('" of ', 1)[-1],
        values=_end_to_end([one.values for one in panel], gap, np.nan),
        rows=_end_to_end([one.rows for one in panel], gap, -1),
        stamps=stamps[0].append(stamps[1:]),
    )


def _notes(panel: list[Series], series: Series, data: Mapping[str, Any]) -> list[str]:
    notes = []
    if missing := sum(int(np.isnan(one.values).sum()) for one in panel):
        left = sum(int(np.isnan(fill_from_past(one.values, data["max_gap"])).sum()) for one in panel)
        notes.append(
            f"{missing:,} values are missing. As inputs, {missing - left:,} were filled with the value before "
            f"(data.max_gap={data['max_gap']}). Samples that still lack an input or a target are left out."
        )
    if (
        all(isinstance(one, int) for one in data["split"])
        and (unused := series.stamps.nunique() - sum(data["split"])) > 0
    ):
        notes.append(f"data.split counts rows, and leaves {unused:,} of them unscored.")
    return notes


@dataclass(frozen=True)
class Problem:
    """What a model and its baselines are fitted and scored on.

    Attributes:
        panel, series: The series, and all of them end to end, too far apart for a window to cross.
        members: For each tick of ``series``, which of the ``panel`` it belongs to.
        filled: The window's table, by tick.
        labels: Each tick's part: 0 for training, 1 for validation, 2 for test, or else unused.
        origins: The ticks from which forecasts are made, for each of ``training``, ``validation``, ``test``.
        error_unit: What reported errors are divided by. Nothing that is fitted depends on it.
        recipe: The arguments of :meth:`of`.
    """

    panel: list[Series]
    series: Series
    members: np.ndarray
    window: Window
    scaling: Scaling
    filled: np.ndarray
    labels: np.ndarray
    origins: dict[str, np.ndarray]
    error_unit: float
    recipe: dict[str, Any]

    @classmethod
    def of(
        cls,
        panel: list[Series],
        data: Mapping[str, Any],
        defaults: Mapping[str, Any],
        limits: Limits = NO_LIMITS,
        first: int = 0,
        merge: int = 1,
    ) -> "Problem":
        """The problem of the ``data`` settings; the model's ``defaults`` decide what they leave open.

        ``first`` and ``merge`` are those of :func:`label_ticks`.
        """
        recipe = {"panel": panel, "data": data, "defaults": defaults, "limits": limits, "first": first, "merge": merge}
        if check_flag("data.drop_missing", data["drop_missing"]):
            panel = [one.take(~np.isnan(one.values[:, 0])) for one in panel]
        window = Window.of(data, max(panel, key=len), defaults)
        limits.check("horizon", window.horizon[-1], "steps ahead")
        n_ticks, per_row = sum(map(len, panel)), len(window.lags) + window.n_features * len(window.feature_lags)
        per_row += (1 + window.n_known) * len(window.horizon) + len(window.calendar)
        limits.check("cells", n_ticks * per_row, f"values ({n_ticks:,} rows of {per_row:,} inputs and steps)")

        gap, max_gap = max(window.reach, window.horizon[-1]), check_count("data.max_gap", data["max_gap"], least=0)
        series, filled = _joined(panel, gap), _end_to_end([window.table(one, max_gap) for one in panel], gap, np.nan)
        members = _end_to_end([np.full(len(one), i) for i, one in enumerate(panel)], gap, -1)
        labels = label_ticks(series, data["split"], first, merge)
        needed = [True, merge == 1 and data["split"][1] > 0, merge < 3]
        origins = dict(zip(PARTS, split_origins(window, series, filled, labels, needed), strict=True))
        scale_to = defaults.get("scale_to", "standard") if data["scale_to"] is None else data["scale_to"]
        scaling = Scaling.fit(window, filled, origins["training"], labels == 0, scale_to)
        series = replace(series, notes=(*series.notes, *_notes(panel, series, data)))
        return cls(panel, series, members, window, scaling, filled, labels, origins, _error_unit(series, data), recipe)

    def again(self, merge: int | None = None, **data: Any) -> "Problem":
        """The same rows with other ``data`` settings, or with later parts merged into training."""
        changes: dict[str, Any] = {"data": {**self.recipe["data"], **data}, "merge": merge or self.recipe["merge"]}
        return self.of(**self.recipe | changes)

    def fingerprint(self) -> str:
        """Differs when the values do."""
        return hashlib.sha256(b"".join(np.ascontiguousarray(one.values).tobytes() for one in self.panel)).hexdigest()

    def inputs(self, ticks: np.ndarray) -> np.ndarray:
        return self.scaling.inputs(self.window.gather(self.filled, ticks))

    def samples(self, part: str) -> tuple[np.ndarray, np.ndarray]:
        """Standardised inputs ``[samples, inputs]`` and targets ``[samples, steps]``."""
        origins = self.origins[part]
        return self.inputs(origins), self.scaling.targets(self.window.targets(self.filled, origins))

    def history(self, part: str, reset: bool) -> tuple[np.ndarray, np.ndarray]:
        """The ticks that a recurrent net reads up to the part's end, and whether its state restarts before each."""
        origins = self.origins[part]
        starts = origins[np.diff(self.members[origins], prepend=-1) > 0]
        return self.window.sequence(self.filled, origins[-1], starts.tolist() if reset else [])

    def sequence(self, part: str, reset: bool) -> tuple[np.ndarray, ...]:
        """Inputs and targets of the :meth:`history`, which of them the part scores, and the restarts."""
        ticks, restart = self.history(part, reset)
        scored = np.isin(ticks, self.origins[part])
        y = np.zeros((len(ticks), len(self.window.horizon)))
        y[scored] = self.samples(part)[1]
        return self.inputs(ticks), y, scored, restart

    def in_units(self, part: str, outputs: np.ndarray) -> np.ndarray:
        """Forecasts of the target from a net's outputs on :meth:`samples`."""
        return self.scaling.restore(outputs) + self.window.base(self.filled, self.origins[part])

    def actual(self, part: str) -> np.ndarray:
        """The targets in the user's units."""
        return self.series.values[self.window.target_ticks(self.origins[part]), 0]
