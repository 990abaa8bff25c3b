"""The test part of ``data.split``, cut into folds."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import PARTS, Problem, Split, prepare
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings


@dataclass(frozen=True)
class Fold:
    """The sizes of a fold's parts, in distinct time stamps. A sliding fold leaves out the ``first`` so many."""

    number: int
    first: int
    training: int
    validation: int
    test: int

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

    def times(self, panel: Panel) -> dict[str, Any]:
        """When each part starts, and when the test ends."""
        *starts, end = self.first, *self.split.ends
        found = {f"{part}_start": panel.times[start] for part, start in zip(PARTS, starts, strict=True)}
        return {"fold": self.number, **found, "test_end": panel.times[end - 1]}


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
