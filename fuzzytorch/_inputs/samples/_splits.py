"""Training, validation and test parts, in time order."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples._window import TooFewRowsError
from fuzzytorch._inputs.samples._windows import Windows
from fuzzytorch._inputs.series import Panel

Part = Literal["training", "validation", "test"]
PARTS: tuple[Part, ...] = ("training", "validation", "test")
_LEAST_SAMPLES = {"training": 5, "validation": 1, "test": 1}


@dataclass(frozen=True)
class Split:
    """Where the parts end, counted in the panel's distinct times, so that all series are cut at the same ones.

    Attributes:
        first: How many times are left out at the start.
    """

    ends: tuple[int, int, int]
    first: int = 0

    @classmethod
    def of(cls, parts: list[float], panel: Panel) -> "Split":
        """Make the split from three fractions, or three counts of times, as in ``data.split``."""
        n_times = len(panel.times)
        if not all(isinstance(part, int) for part in parts):
            ends = np.floor(np.cumsum(parts) / sum(parts) * n_times + 1e-6).astype(int)
        elif sum(parts) > n_times:
            raise InputError(
                f"Too few rows: data.split={parts} needs {sum(parts):,}, and {panel.source} has {n_times:,}."
            )
        else:
            ends = np.cumsum(parts)
        return cls((int(ends[0]), int(ends[1]), int(ends[2])))

    @property
    def sizes(self) -> list[int]:
        return np.diff([self.first, *self.ends]).tolist()

    def labels(self, panel: Panel) -> np.ndarray:
        """Each tick's part, as its place in ``PARTS``; anything else marks a tick that is not used."""
        by_time = np.searchsorted([self.first, *self.ends], np.arange(len(panel.times)), side="right") - 1
        return np.where(panel.is_past, by_time.astype(np.int8)[panel.time_ranks], np.int8(-1))


def _shifted(values: np.ndarray, step: int, panel: Panel, beyond: int) -> np.ndarray:
    """Each tick's value ``step`` ticks later, or ``beyond`` past the end of its series."""
    return np.where(panel.places + step < panel.lengths[panel.members], np.roll(values, -step), beyond)


def part_origins(
    panel: Panel, horizon: tuple[int, ...], usable: np.ndarray, labels: np.ndarray, whole_steps: bool = True
) -> dict[Part, np.ndarray]:
    """For each part, the ``usable`` origins whose steps lie within it with a target observed.

    If a part is too short to have enough of those, or without ``whole_steps``, only the first step need lie within it.
    """
    first, last = (_shifted(labels, step, panel, -1) for step in (horizon[0], horizon[-1]))
    if not panel.observed[panel.is_past].all():
        scored = np.where(panel.observed, labels, -1)
        has_target = np.zeros(len(labels), dtype=bool)
        for step in horizon:
            has_target |= _shifted(scored, step, panel, -1) == first
        usable = usable & has_target
    found = {}
    for label, part in enumerate(PARTS):
        begun = usable & (first == label)
        whole = begun & (last == label)
        found[part] = np.flatnonzero(whole if whole_steps and whole.sum() >= _LEAST_SAMPLES[part] else begun)
    return found


def check_enough(windows: Windows, part: Part, n_samples: int, unreached_step: int | None = None) -> None:
    """Raise ``TooFewRowsError`` if the part has too few samples, or if no sample has a target at some step."""
    if n_samples >= _LEAST_SAMPLES[part] and unreached_step is None:
        return
    panel = windows.panel
    window = windows.window
    n_rows = int((panel.is_past & (panel.rows >= 0)).sum())
    gaps = not panel.observed[panel.is_past].all()
    rows = f"the {n_rows:,} of {panel.source}" + (f", in {panel.n_series:,} series," if panel.n_series > 1 else "")
    lack = (
        f"none has a target at step {unreached_step}"
        if unreached_step
        else f"at least {_LEAST_SAMPLES[part]} are needed"
    )
    larger_gap = ", a larger data.max_gap" if gaps else ""
    raise TooFewRowsError(
        f"Too few rows: {rows} give {n_samples:,} {part} samples that look {window.reach} back and "
        f"{window.horizon[-1]} ahead, and {lack}. Use more rows, fewer data.lags{larger_gap} "
        "or a shorter data.horizon."
    )
