"""What backtests on several data sets found together."""

import io
import math
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import csv_text, locked, write_atomically
from fuzzytorch._text import counted, figure
from fuzzytorch.backtest._folder import check_folder
from fuzzytorch.backtest._markup import Table
from fuzzytorch.backtest._ranks import LEVEL, critical_difference, friedman, groups_alike, pair_tests
from fuzzytorch.backtest._result import Backtest

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STUDY_FILES = ("scores.csv", "errors.csv", "ranks.csv", "pairs.csv", "study.md", "study.tex", "ranks.png")


def _mean_of_all(errors: pd.Series) -> float:
    return errors.mean(skipna=False)


def study_scores(name: str, backtest: Backtest) -> pd.DataFrame:
    """A row for every model, fold and seed. The ``error`` of a fit that failed is NaN."""
    scores = backtest.scores
    metric = backtest.summary.attrs["leading"]
    seeds = pd.concat([scores["seed"], backtest.failures["seed"]]).dropna().drop_duplicates().to_frame()
    # A baseline that draws nothing at random stands for itself under every seed.
    unseeded = scores[scores["seed"].isna()].drop(columns="seed").merge(seeds, how="cross")
    keys = ["model", "fold", "seed"]
    wanted = pd.MultiIndex.from_product([backtest.summary.index, scores["fold"].unique(), seeds["seed"]], names=keys)
    table = pd.concat([scores.dropna(subset="seed"), unseeded]).set_index(keys).reindex(wanted).reset_index()
    return table.assign(data=name, metric=metric, error=table[metric])[
        ["data", *keys, "metric", "error", *table.columns[3:]]
    ]


class Study:
    """Models ranked over several data sets, as ``fuzzytorch compare data=[a,b]`` gives them. Print it for a table.

    A model's error on a data set is its RMSE, or for several series its MASE, as a mean over the folds and seeds. The
    models are ranked on each data set, and the tests count each data set once, since seeds share their data. With only
    one data set they are ranked for each seed instead. A model with a failed fit ranks last.

    Args:
        scores: A row for each ``data``, ``model``, ``fold`` and ``seed``, with its ``error`` and the name of that
            ``metric``, as in a study's scores.csv. :meth:`of` makes them from backtests.

    Attributes:
        scores: As given.
    """

    def __init__(self, scores: pd.DataFrame) -> None:
        lacking = {"data", "model", "fold", "seed", "metric", "error"} - set(scores)
        if lacking:
            raise InputError(f"The scores lack these columns: {', '.join(sorted(lacking))}.")
        if scores["model"].nunique() < 2:
            raise InputError("A study needs at least two models or baselines.")
        self.scores = scores

    @classmethod
    def of(cls, backtests: Mapping[str, Backtest]) -> Self:
        """Gather the results of ``Forecaster.backtest``, given by the names of their data sets."""
        if not backtests:
            raise InputError("A study needs at least one backtest.")
        return cls(pd.concat([study_scores(str(name), one) for name, one in backtests.items()], ignore_index=True))

    @cached_property
    def _by_seed(self) -> pd.DataFrame:
        """A row for each data set and seed, and a column for each model that every data set has."""
        scores = self.scores
        shared = scores.groupby("model")["data"].transform("nunique") == scores["data"].nunique()
        groups = scores[shared].groupby(["data", "seed", "model"], sort=False)["error"]
        return groups.agg(_mean_of_all).unstack(sort=False)

    @cached_property
    def errors(self) -> pd.DataFrame:
        """The mean error, with a row for each data set and a column for each model."""
        return self._by_seed.groupby("data", sort=False).agg(_mean_of_all)

    @cached_property
    def ranks(self) -> pd.DataFrame:
        """The ranks, 1 being best, with a row for each data set (or each seed) and a column for each model."""
        errors = self.errors if len(self.errors) > 1 else self._by_seed.droplevel("data")
        return errors.rank(axis=1, na_option="bottom")

    @property
    def mean_ranks(self) -> pd.Series:
        """Each model's mean rank, best first."""
        return self.ranks.mean().sort_values(kind="stable")

    @property
    def friedman_p(self) -> float:
        """The p-value of Friedman's test that all models rank alike, by its chi-square approximation."""
        return friedman(self.ranks)[1]

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """For each ``model`` and worse-ranked ``other``: the ``rank_difference``, its ``p`` and Holm's ``p_holm``.

        A pair ``differs`` if both that and :attr:`friedman_p` are below 0.05.
        """
        return pair_tests(self.ranks)

    @property
    def _blocks(self) -> str:
        return counted(len(self.ranks), "data set" if len(self.errors) > 1 else "seed")

    @property
    def verdict(self) -> str:
        """A few sentences on which differences are more than chance."""
        statistic, p = friedman(self.ranks)
        if math.isnan(p):
            return "One data set and one seed allow no test of the ranks."
        text = f"Friedman's test over {self._blocks}: chi-square {statistic:.3g}, p = {p:.2g}."
        differing = self.pairs[self.pairs["differs"]].groupby("model", sort=False)["other"]
        claims = [f"{name} ranks above {', '.join(others)}" for name, others in differing]
        if claims:
            return f"{text} After Holm's correction, {'; '.join(claims)}."
        text += f" After Holm's correction, no pair differs at the {LEVEL:.0%} level."
        if critical_difference(self.ranks) > len(self.mean_ranks) - 1:
            text += f" With {self._blocks}, even a model that always won would hardly show it."
        return text

    def _table(self) -> Table:
        spreads = self._by_seed.groupby("data", sort=False).std()
        metrics = self.scores.groupby("data")["metric"].first()
        rows = [["model", *(f"{name} ({metrics[name].upper()})" for name in self.errors.index), "mean rank"]]
        bold = {(1, len(rows[0]) - 1)}
        for model, rank in self.mean_ranks.items():
            cells = [str(model)]
            for error, spread, least in zip(self.errors[model], spreads[model], self.errors.min(axis=1), strict=True):
                if error == least:
                    bold.add((len(rows), len(cells)))
                cell = "failed" if math.isnan(error) else figure(error)
                cells.append(f"{cell} ± {figure(spread, 2)}" if spread > 1e-9 * error else cell)
            rows.append([*cells, f"{rank:.2f}"])
        return Table(rows, bold)

    @property
    def _heading(self) -> str:
        folds = counted(self.scores["fold"].nunique(), "fold")
        n_seeds = self.scores["seed"].nunique()
        spread = ", ± the standard deviation over the seeds" if n_seeds > 1 else ""
        left_out = sorted(set(self.scores["model"]) - set(self.errors))
        note = f" Left out, since not every data set has it: {', '.join(left_out)}." if left_out else ""
        return f"Mean test error over {folds} and {counted(n_seeds, 'seed')}{spread}.{note}"

    def to_markdown(self) -> str:
        """Return the table of errors and mean ranks, with each column's best in bold, the verdict and the pairs."""
        pairs = [["model", "other", "rank difference", "p", "p after Holm"]]
        for model, other, difference, p, corrected, _ in self.pairs.itertuples(index=False):
            pairs.append([model, other, f"{difference:.2f}", f"{p:.2g}", f"{corrected:.2g}"])
        return f"{self._heading}\n\n{self._table().markdown()}\n{self.verdict}\n\n{Table(pairs, set()).markdown()}"

    def to_latex(self) -> str:
        """Return the table of errors and mean ranks as a ``tabular``, which needs the booktabs package."""
        return self._table().latex()

    def plot(self) -> "Figure":
        """Return the critical-difference diagram, a matplotlib figure. A bar joins models that do not differ."""
        from fuzzytorch.backtest._picture import ranks_figure

        means = self.mean_ranks
        caption = (
            f"Mean rank over {self._blocks}. A bar joins models that Holm's test at {LEVEL:.0%} does not tell apart."
        )
        return ranks_figure(
            means, groups_alike(list(means.index), self.pairs), critical_difference(self.ranks), caption
        )

    def _write(self, folder: Path) -> None:
        picture = io.BytesIO()
        self.plot().savefig(picture, format="png", dpi=150)
        tables = [self.scores, self.errors.reset_index(), self.ranks.reset_index(), self.pairs]
        contents: list[str | bytes] = [*map(csv_text, tables), self.to_markdown(), self.to_latex(), picture.getvalue()]
        for name, content in zip(STUDY_FILES, contents, strict=True):
            write_atomically(folder / name, content)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write scores.csv, errors.csv, ranks.csv, pairs.csv, study.md, study.tex and ranks.png.

        Args:
            folder: Where to write. It is made if it does not exist.
            overwrite: Whether to replace files of those names that the folder already holds.
        """
        path = Path(folder).expanduser()
        check_folder(path, overwrite, None, STUDY_FILES)
        with locked(path):
            self._write(path)

    def __repr__(self) -> str:
        return "\n\n".join([self._heading, self._table().text(), self.verdict])
