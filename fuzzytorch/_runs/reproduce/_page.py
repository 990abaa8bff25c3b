"""A paper's measured table as Markdown."""

import math
from typing import Any

import pandas as pd

from fuzzytorch._runs.reproduce._measuring import NOT_ASKED
from fuzzytorch._runs.reproduce._rows import TOLERANCE, Paper

_HEADS = [
    "Case",
    "Metric",
    "Published",
    "Paper's recipe",
    "Check",
    "Default recipe",
    "Persistence",
    "Ridge",
    "Rules",
    "Counted",
    "Verdict",
    "Why",
]


def _number(value: float, spread: float = math.nan) -> str:
    if math.isnan(value):
        return ""
    text = f"{value:.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.4g}"
    return text if math.isnan(spread) else f"{text} ± {spread:.2g}"


def _over_seeds(row: dict[Any, Any], name: str) -> str:
    mean, spread, median = (row.get(name + suffix, math.nan) for suffix in ("", "_sd", "_median"))
    if spread > mean and not math.isnan(median):
        return f"median {_number(median)}, mean {_number(mean)}"
    return _number(mean, spread)


def _cells(row: dict[Any, Any]) -> list[str]:
    recipes = ("paper", "default")
    return [
        row["case"],
        row["metric"],
        _number(row["published"]),
        *(_over_seeds(row, name) for name in ("paper", "check", "default")),
        _number(row["persistence"]),
        _number(row["ridge"]),
        " / ".join(filter(None, (_number(round(row[f"{name}_rules"], 1)) for name in recipes))),
        "yes" if row["counted"] else "",
        row["verdict"],
        row["why"],
    ]


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    """The table as text under its heads, without the columns that are empty."""
    cells = pd.DataFrame(map(_cells, table.to_dict("records")), columns=_HEADS)
    return cells.loc[:, (cells != "").any()]


def _markdown_table(table: pd.DataFrame) -> str:
    cells = _shown(table)
    head, *rows = (f"| {' | '.join(row)} |" for row in [cells.columns, *cells.to_numpy()])
    return "\n".join([head, "|---" * len(cells.columns) + "|", *rows])


def aligned(table: pd.DataFrame) -> str:
    """The main columns, for a terminal."""
    return _shown(table).drop(columns=["Counted", "Why"], errors="ignore").to_string(index=False)


def tally(table: pd.DataFrame) -> str:
    """A sentence that counts all the rows by verdict."""
    return ", ".join(f"{count} {verdict}" for verdict, count in table["verdict"].value_counts().items()) + "."


def count(table: pd.DataFrame) -> str:
    """Count the verdicts on the paper's own model, taking each of its forecasts once."""
    counted = table[table["counted"]]
    same, better, worse = ((counted["verdict"] == verdict).sum() for verdict in ("reproduced", "better", "worse"))
    causes = f" A run shows the cause of {counted['cause_known'].sum()} of the higher ones." if worse else ""
    return (
        f"Of {len(counted)} forecast errors of the paper's own model, {same} are within {TOLERANCE:.0%}, "
        f"{better} lower and {worse} higher.{causes}"
    )


def page(name: str, paper: Paper, table: pd.DataFrame, n_seeds: int) -> str:
    """The whole Markdown page of a paper: its method, and each table with its caption."""
    parts = [
        f"# {paper.citation}",
        f"Written by `fuzzytorch reproduce paper={name}`. {count(table)} "
        "The count leaves out further metrics of the same runs, repeats, rivals, ablations and statistics. "
        f"All rows: {tally(table)}",
        f"Only the column Published comes from the paper. A figure with ± is the mean and standard deviation over "
        f"{n_seeds} seeds, unless the text below says fewer. The verdict sets the mean of the paper's recipe, as run "
        "here, against the published figure; within "
        f"{TOLERANCE:.0%} counts as reproduced. Persistence and ridge have the inputs and rows of the paper's recipe. "
        "Rules are those of the paper's recipe / the default recipe. A check is the paper's recipe with one suspect "
        "changed, and a cause is known only if the check meets the published figure.",
        paper.method,
    ]
    for number, caption in paper.tables.items():
        rows = table[(table["table"] == number) & (table["why"] != NOT_ASKED)]
        if rows.empty:
            continue
        title = f"Table {number}" if number.isdecimal() or number.isupper() else number
        parts += [f"## {title}", caption, _markdown_table(rows)]
    return "\n\n".join(parts) + "\n"
