"""The test part of ``data.split``, cut into folds; or a fold at each of the user's cut-offs."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import PARTS, Problem, Split, prepare
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings


@dataclass(frozen=True)
class Fold:
    """The sizes of a fold's parts, in distinct time stamps. A sliding fold leaves out the ``first`` so many.

    The fold of a cut-off is scored from one origin alone, the last time before its test rows.
    """

    number: int
    first: int
    training: int
    validation: int
    test: int
    is_cutoff: bool = False

    @property
    def split(self) -> Split:
        start = self.first + self.training
        return Split((start, start + self.validation, start + self.validation + self.test), self.first)

    def prepare(self, settings: RunSettings, panel: Panel) -> tuple[RunSettings, Problem]:
        return prepare(settings, panel, self.split)

    @property
    def inner(self) -> "Fold":
        """The fold that tests on this one's validation rows."""
        return Fold(self.number, self.first, self.training, 0, self.validation)

    def scored(self, panel: Panel, origins: np.ndarray) -> np.ndarray:
        """Those of the test ``origins`` that count."""
        return origins[panel.time_ranks[origins] == self.split.ends[1] - 1] if self.is_cutoff else origins

    def times(self, panel: Panel) -> dict[str, Any]:
        """When each part starts, and when the test ends."""
        *starts, end = self.first, *self.split.ends
        found = {f"{part}_start": panel.times[start] for part, start in zip(PARTS, starts, strict=True)}
        cutoff = {"cutoff": panel.times[starts[-1] - 1]} if self.is_cutoff else {}
        return {"fold": self.number, **cutoff, **found, "test_end": panel.times[end - 1]}


def cut_folds(whole: Problem, count: int, sliding: bool) -> list[Fold]:
    """Each fold validates on the rows just before its test rows. The first trains as a single run would."""
    training, validation, test = whole.split.sizes
    span = whole.window.horizon[-1] - whole.window.horizon[0] + 1
    if test // count < span:
        raise InputError(
            f"Too few rows: folds={count} needs {count * span:,} test rows, {span:,} for each, and data.split gives "
            f"{test:,}. Use at most folds={test // span}, or a larger test part, as in data.split=[0.4,0.1,0.5]."
        )
    edges = (np.arange(count + 1) * test // count).tolist()
    return [
        Fold(number, start if sliding else 0, training if sliding else training + start, validation, end - start)
        for number, (start, end) in enumerate(itertools.pairwise(edges), 1)
    ]


def stamps_like(panel: Panel, given: Any, what: str) -> pd.Index:
    """Read dates, or numbers for a table without dates, in the panel's time zone."""
    values = pd.Index(given)
    stamps = panel.stamps
    try:
        if not isinstance(stamps, pd.DatetimeIndex):
            return pd.Index(pd.to_numeric(values))
        texts = values.astype(str)
        has_offsets = bool(texts.str.contains(r":\d\d(?:Z|[+-]\d\d:?\d\d)$").any())
        is_iso = texts.str.match(r"\d{4}-\d\d").all() or not panel.time_format
        dates = pd.to_datetime(texts, format="ISO8601" if is_iso else panel.time_format, utc=has_offsets)
        dates = dates.tz_convert(stamps.tz) if has_offsets else dates.tz_localize(stamps.tz)
        if dates.hasnans:
            raise ValueError("one is empty")
        return dates.as_unit(stamps.unit)
    except (TypeError, ValueError) as error:
        reason = str(error).partition(". You might")[0]
        raise InputError(f"{what} must be written like {panel.times[-1]}: {reason}.") from error


def folds_at(whole: Problem, cutoffs: list[Any], sliding: bool) -> list[Fold]:
    """A fold for each cut-off, which learns from the rows up to it and is tested on the horizon after it.

    Those rows are divided between training and validation as ``data.split`` divides them.
    """
    if not cutoffs:
        raise InputError("cutoffs is an empty list.")
    times = whole.panel.times
    horizon = whole.window.horizon
    counts = times.searchsorted(stamps_like(whole.panel, cutoffs, "cutoffs"), side="right").tolist()
    for cutoff, count in zip(cutoffs, counts, strict=True):
        if not 0 < count <= len(times) - horizon[0]:
            lack = "rows to learn from" if count == 0 else "row to test on"
            raise InputError(f"The cut-off {cutoff} leaves no {lack}. The data runs from {times[0]} to {times[-1]}.")
    training, validation, _ = whole.split.sizes
    folds = []
    for number, count in enumerate(sorted(set(counts)), 1):
        n_used = min(counts) if sliding else count
        n_validation = n_used * validation // (training + validation)
        n_test = min(horizon[-1], len(times) - count)
        folds.append(Fold(number, count - n_used, n_used - n_validation, n_validation, n_test, is_cutoff=True))
    return folds
