"""What a row of a paper's table measures."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from fuzzytorch._runs.reproduce._runs import Metrics, Recipe, Runs

# A figure within this share of the published one counts as reproduced.
TOLERANCE = 0.1

Errors = dict[str, Any]
Cells = dict[str, float]


@dataclass(frozen=True)
class Row:
    """``table``, ``case`` and ``metric`` name the row, here and in published.csv.

    Attributes:
        not_comparable: Why the published figure cannot be judged against ours, if it cannot.
        guess: What may be behind a worse figure, though no run shows it. It is printed only if the row is worse.
        counted: Whether this is the one row that counts for a forecast by the paper's own model. Further metrics of the
            same runs, rivals, ablations and statistics do not.
    """

    table: str
    case: str
    metric: str
    not_comparable: str = field(default="", kw_only=True)
    guess: str = field(default="", kw_only=True)
    counted: bool = field(default=False, kw_only=True)

    def measure(self, runs: Runs) -> Cells:
        """The row's cells; ``paper`` is the one that is set against the published figure."""
        raise NotImplementedError

    def judge(self, published: float, measured: float) -> tuple[str, str]:
        """Return ``reproduced``, ``better`` or ``worse``, and a sentence that says why."""
        raise NotImplementedError

    def cause(self, published: float, cells: Cells) -> str:
        """Why the row is worse, if a run shows it."""
        return ""


@dataclass(frozen=True)
class Check:
    """The paper's recipe with one suspected cause of a worse figure removed.

    If this recipe meets the published figure, the ``cause`` counts as known.
    """

    cause: str
    recipe: Recipe


def _distance(published: float, measured: float) -> str:
    if not published:
        return "Above the printed zero."
    ratio = measured / published
    if ratio > 2 or 0 < ratio < 0.5:
        return f"{ratio:.2g} times the published figure." if ratio < 10 else f"{ratio:,.0f} times the published figure."
    if abs(ratio - 1) < 0.005:
        return "Within 1%."
    return f"{abs(ratio - 1):.0%} {'above' if measured > published else 'below'}."


def _summary(name: str, values: Sequence[float]) -> Cells:
    """The mean of the values, and if there are several, their standard deviation and median."""
    cells = {name: statistics.fmean(values)}
    if len(values) > 1 and all(map(math.isfinite, values)):
        cells |= {f"{name}_sd": statistics.stdev(values), f"{name}_median": statistics.median(values)}
    return cells


@dataclass(frozen=True)
class ErrorRow(Row):
    """A test error of the ``paper``'s recipe and of our ``default`` one, beside the baselines.

    Attributes:
        read: The figure, from the errors of a model or baseline. By default those under the ``metric``'s name.
        decimals: Those of the published figure, if so few that rounding may move it by more than the tolerance.
    """

    paper: Recipe
    default: Recipe | None = None
    read: Callable[[Errors], float | None] | None = None
    decimals: int | None = None
    check: Check | None = None

    def by_seed(self, runs: Runs, recipe: Recipe, baseline: str | None = None) -> list[float]:
        """The figure of each seed, averaged over the folds."""

        def figure(metrics: Metrics) -> float:
            errors = metrics["baselines"][baseline] if baseline else metrics["test"]
            value = self.read(errors) if self.read else errors[self.metric.lower()]
            return math.nan if value is None else value

        return [statistics.fmean(map(figure, folds)) for folds in runs.metrics(recipe)]

    def measure(self, runs: Runs) -> Cells:
        cells: Cells = {}
        for name, recipe in (("paper", self.paper), ("default", self.default)):
            if recipe:
                cells |= _summary(name, self.by_seed(runs, recipe))
                cells[f"{name}_rules"] = statistics.fmean(one["n_rules"] for of in runs.metrics(recipe) for one in of)
        if self.check:
            cells |= _summary("check", self.by_seed(runs, self.check.recipe))
        return cells | {name: self.by_seed(runs, self.paper, name)[0] for name in ("persistence", "ridge")}

    def cause(self, published: float, cells: Cells) -> str:
        if self.check and math.isfinite(cells["check"]) and self.judge(published, cells["check"])[0] != "worse":
            return self.check.cause
        return ""

    def judge(self, published: float, measured: float) -> tuple[str, str]:
        if abs(measured - published) <= TOLERANCE * abs(published):
            return "reproduced", _distance(published, measured)
        if self.decimals is not None and abs(measured - published) <= 0.5 * 10**-self.decimals:
            return "reproduced", "The same to the printed digits."
        return "better" if measured < published else "worse", _distance(published, measured)


@dataclass(frozen=True)
class StatisticRow(Row):
    """A figure that is no forecast error, such as a p-value or a summary of the data.

    Attributes:
        level: For a p-value: the row is reproduced if both figures lie on the same side of this.
    """

    compute: Callable[[Runs], float]
    level: float | None = None

    def measure(self, runs: Runs) -> Cells:
        return {"paper": self.compute(runs)}

    def judge(self, published: float, measured: float) -> tuple[str, str]:
        if self.level is None:
            same = abs(measured - published) <= TOLERANCE * abs(published)
            return "reproduced" if same else "worse", _distance(published, measured)
        same = (published < self.level) == (measured < self.level)
        return "reproduced" if same else "worse", f"{'The same' if same else 'The other'} side of {self.level:g}."


@dataclass(frozen=True)
class Paper:
    """Everything that is needed to measure a paper's tables and write its page.

    Attributes:
        method: A text on how the recipes were chosen.
        tables: The caption for each table name in the ``rows``, such as ``4``, ``II`` or ``Fig.18``.
    """

    citation: str
    method: str
    tables: dict[str, str]
    rows: list[Row]
