"""From a paper's rows to a table of published and measured figures."""

import importlib
import math
from collections.abc import Collection
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzytorch._errors import check_choice
from fuzzytorch.reproduce._rows import Cells, Paper, Row
from fuzzytorch.reproduce._runs import NotRunError, Runs
from fuzzytorch.tables import MissingDataError

PAPERS = ("mfrfnn", "rit2fis", "nfisis", "hdfm", "soit2fnn")
NOT_RUN = "not run"
_NAMES = ["table", "case", "metric"]
_MEASURED = ["paper", "paper_sd", "paper_median", "check", "check_sd", "check_median", "default", "default_sd"]
_MEASURED += ["persistence", "ridge", "paper_rules", "default_rules"]


def load_paper(name: str) -> Paper:
    return importlib.import_module(f"fuzzytorch.reproduce.papers.{check_choice('paper', name, PAPERS)}").PAPER


def published_figures(name: str) -> dict[tuple[str, ...], float]:
    """One paper's figures by table, case and metric."""
    with (files("fuzzytorch.reproduce") / "published.csv").open(encoding="utf-8") as file:
        figures = pd.read_csv(file, dtype=str, keep_default_na=False).query("paper == @name")
    return {tuple(one[key] for key in _NAMES): float(one["value"]) for one in figures.to_dict("records")}


def loses_rows(table: pd.DataFrame, earlier: Path) -> bool:
    """Whether the ``earlier`` CSV has a figure for a row that was not run for this ``table``."""
    try:
        before = pd.read_csv(earlier, usecols=[*_NAMES, "verdict"], dtype=str, keep_default_na=False)
    except (FileNotFoundError, ValueError):  # no table of ours, so no figures to lose
        return False
    return not before[before["verdict"] != NOT_RUN].merge(table[table["verdict"] == NOT_RUN], on=_NAMES).empty


def _verdict(row: Row, published: float, measured: float) -> tuple[str, str]:
    if row.not_comparable or math.isnan(published):
        return "not comparable", row.not_comparable or "The paper prints no figure."
    if not math.isfinite(measured):
        return "not comparable", "The figure is undefined here."
    return row.judge(published, measured)


def judged(row: Row, published: float, cells: Cells) -> dict[str, Any]:
    """Compare a row's measured ``cells`` with its published figure, and return its line of the table."""
    verdict, why = _verdict(row, published, cells["paper"])
    cause = row.cause(published, cells) if verdict == "worse" else ""
    if verdict == "worse":
        why += f" Cause: {cause}" if cause else " Cause not known." + f" A guess: {row.guess}" * bool(row.guess)
    return _line(row, published, cells, verdict, why) | {"cause_known": bool(cause)}


def _line(row: Row, published: float, cells: Cells, verdict: str, why: str) -> dict[str, Any]:
    return {
        **{name: getattr(row, name) for name in _NAMES},
        "published": published,
        **{key: cells.get(key, math.nan) for key in _MEASURED},
        "counted": row.counted and verdict not in (NOT_RUN, "not comparable"),
        "cause_known": False,
        "verdict": verdict,
        "why": why,
    }


def measure(name: str, runs: Runs, tables: Collection[str]) -> tuple[pd.DataFrame, list[str]]:
    """Measure every row of a paper. Returns their table, and a sentence on each data file that is missing.

    New runs are made only for the ``tables``. The paper's other tables show the runs that are already finished.
    """
    rows, published, found, missing = load_paper(name).rows, published_figures(name), {}, {}
    for index, row in sorted(enumerate(rows), key=lambda pair: pair[1].table not in tables):
        runs.training = row.table in tables
        figure = published.get((row.table, row.case, row.metric), math.nan)
        try:
            found[index] = judged(row, figure, row.measure(runs))
        except MissingDataError as error:
            found[index] = _line(row, figure, {}, NOT_RUN, f"{error.file} is missing.")
            if runs.training:
                missing[error.file] = str(error)
        except NotRunError:
            found[index] = _line(row, figure, {}, NOT_RUN, "Its table was not asked for.")
    return pd.DataFrame([found[index] for index in range(len(rows))]), list(missing.values())
