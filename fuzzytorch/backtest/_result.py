"""What a backtest found."""

import io
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import csv_text, locked
from fuzzytorch.backtest._folder import PICTURE, TABLES, check_folder, write_folder

# The command checks its input through this package, so torch and matplotlib wait until they are needed.
if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Backtest:
    """The result of ``Forecaster.backtest``. Printed, it is a short table and a verdict.

    Attributes:
        summary: A row for each model and baseline, indexed by name and best first. It has the mean errors, their spread
            over folds and seeds, the number of rules and the time of a fit.
        scores: The errors of each model, fold and seed.
        tests: The Diebold-Mariano and Welch tests, indexed by ``model`` and ``other``. A negative statistic favours
            ``model``.
        forecasts: Every forecast that was scored.
        folds: When each fold's parts start, and when its test ends.
        search: The validation error of each of the grid's settings, for each fold and seed.
        curve: Those validation errors as means over the folds and seeds.
        failures: The fits that failed, and why.
        heading: A line that says what was forecast, and on how many folds and samples.
        notes: Warnings from the fits, and other remarks that are printed below the table.
        source: The data's file, which :meth:`save` never replaces.
    """

    summary: pd.DataFrame
    scores: pd.DataFrame
    tests: pd.DataFrame
    forecasts: pd.DataFrame
    folds: pd.DataFrame
    search: pd.DataFrame
    curve: pd.DataFrame
    failures: pd.DataFrame
    heading: str
    notes: list[str]
    source: str | None

    @property
    def verdict(self) -> str:
        """A sentence for each model that says whether it beat the best baseline by more than chance."""
        from fuzzytorch.backtest._words import verdict

        return verdict(self.summary, self.tests)

    def plot_curve(self) -> "Figure":
        """Return a matplotlib figure of validation error against rule count, with a line for each model.

        Raises:
            InputError: If the backtest had no ``grid``.
        """
        if self.curve.empty:
            raise InputError("There is no curve without a grid, such as grid={'n_rules': [2, 4, 8]}.")
        from fuzzytorch.backtest._picture import curve_figure

        return curve_figure(self.curve)

    def save(self, folder: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write each table that has rows as a CSV file, such as summary.csv, and a grid's curve as curve.png.

        Args:
            folder: Where to write. It is made if it does not exist.
            overwrite: Whether to replace files of those names that the folder already holds.
        """
        path = Path(folder).expanduser()
        check_folder(path, overwrite, self.source)
        contents: dict[str, str | bytes] = {
            f"{name}.csv": csv_text(table.reset_index(drop=table.index.names[0] is None))
            for name in TABLES
            if len(table := getattr(self, name))
        }
        if len(self.curve):
            self.plot_curve().savefig(picture := io.BytesIO(), format="png", dpi=130)
            contents[PICTURE] = picture.getvalue()
        with locked(path):
            # Another comparison may have finished since.
            check_folder(path, overwrite, self.source)
            write_folder(path, contents)

    def __repr__(self) -> str:
        from fuzzytorch.backtest._words import curve_text, failure_lines, summary_text

        parts = [
            self.heading,
            summary_text(self.summary, self.tests),
            curve_text(self.curve) if len(self.curve) else "",
            "\n".join([*self.notes, *failure_lines(self.failures)]),
            self.verdict,
        ]
        return "\n\n".join(filter(None, parts))
