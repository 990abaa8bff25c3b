"""From a paper's rows to a table of published and measured figures."""

import importlib
import math
from collections.abc import Collection
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzytorch._errors import check_choice
from fuzzytorch._inputs.reading import MissingDataError
from fuzzytorch._runs.reproduce._rows import Cells, Paper, Row
from fuzzytorch._runs.reproduce._runs import NotRunError, Runs

PAPERS = ("mfrfnn", "rit2fis", "nfisis", "hdfm", "soit2fnn")
NOT_RUN = "not run"
NOT_ASKED = "It was not asked for."
# A row's table, case and metric.
RowName = tuple[str, ...]
_NAMES = ["table", "case", "metric"]
_MEASURED = ["paper", "paper_sd", "paper_median", "check", "check_sd", "check_median", "default", "default_sd"]
_MEASURED += ["persistence", "ridge", "paper_rules", "default_rules"]


def load_paper(name: str) -> Paper:
    return importlib.import_module(f"fuzzytorch._runs.reproduce.papers.{check_choice('paper', name, PAPERS)}").PAPER


def published_figures(name: str) -> dict[RowName, float]:
    """One paper's figures by table, case and metric."""
    with (files("fuzzytorch._runs.reproduce") / "published.csv").open(encoding="utf-8") as file:
        figures = pd.read_csv(file, dtype=str, keep_default_na=False).query("paper == @name")
    return {tuple(one[key] for key in _NAMES): float(one["value"]) for one in figures.to_dict("records")}


def measured_rows(file: Path) -> set[RowName]:
    """The rows that have a figure in a CSV file which an earlier ``reproduce`` wrote."""
    try:
        table = pd.read_csv(file, usecols=[*_NAMES, "verdict"], dtype=str, keep_default_na=False)
    except (FileNotFoundError, ValueError):  # no table of ours, so no figures
        return set()
    return _row_names(table[table["verdict"] != NOT_RUN])


def _row_names(table: pd.DataFrame) -> set[RowName]:
    return set(table[_NAMES].itertuples(index=False, name=None))


def loses_rows(table: pd.DataFrame, earlier: set[RowName]) -> bool:
    """Whether a row that was measured ``earlier`` was not run for this ``table``."""
    return bool(earlier & _row_names(table[table["verdict"] == NOT_RUN]))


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
        why += f" Cause: {cause}" if cause else " Cause not known." + (f" A guess: {row.guess}" if row.guess else "")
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


def asked_rows(paper: Paper, tables: Collection[str], cases: Collection[str]) -> list[int]:
    """The places of the rows in these ``tables`` and ``cases``; none given means all.

    A case may leave out what follows its name in brackets, so that NTSK stands for NTSK (RLS) and NTSK (wRLS).
    """
    tables = [check_choice("table", one, paper.tables) for one in tables] or paper.tables
    names = {
        place: (row.case.partition(" (")[0], row.case) for place, row in enumerate(paper.rows) if row.table in tables
    }
    for case in cases:
        check_choice("case", case, dict.fromkeys(name for pair in names.values() for name in pair))
    return [place for place, pair in names.items() if not cases or any(name in cases for name in pair)]


def measure(name: str, runs: Runs, asked: Collection[int], earlier: set[RowName]) -> tuple[pd.DataFrame, list[str]]:
    """Measure a paper's rows. Returns the table of all of them, and a sentence on each data file that is missing.

    New runs are made only for the rows at the ``asked`` places. Rows that were measured ``earlier`` are filled in from
    their finished runs. The rest are not even looked for, since working out a run's name is slow.
    """
    rows = load_paper(name).rows
    published = published_figures(name)
    found = {}
    missing = {}
    for index, row in sorted(enumerate(rows), key=lambda pair: pair[0] not in asked):
        runs.training = index in asked
        row_name = (row.table, row.case, row.metric)
        figure = published.get(row_name, math.nan)
        found[index] = _line(row, figure, {}, NOT_RUN, NOT_ASKED)
        if not runs.training and row_name not in earlier:
            continue
        try:
            with suppress(NotRunError):
                found[index] = judged(row, figure, row.measure(runs))
        except MissingDataError as error:
            found[index] = _line(row, figure, {}, NOT_RUN, f"{error.file} is missing.")
            if runs.training:
                missing[error.file] = str(error)
    return pd.DataFrame([found[index] for index in range(len(rows))]), list(missing.values())
