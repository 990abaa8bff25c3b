"""The table with which a sweep ends. Its runs may be on other machines, so each leaves its row in a file."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from fuzzytorch._outputs.storage import csv_text, write_atomically
from fuzzytorch._text import counted, figure
from fuzzytorch.backtest import Table

SUMMARY = "sweep.csv"


def leave_row(folder: Path, number: int, overrides: list[str], out: str, metrics: dict[str, Any]) -> None:
    errors = {"validation_rmse": metrics["validation"], "test_rmse": metrics["test"]}
    if "free_run" in metrics:
        errors["free_run_rmse"] = metrics["free_run"]
    figures = {name: one and one["rmse"] for name, one in errors.items()}
    row = {
        "run": number,
        "settings": dict(one.lstrip("+").partition("=")[::2] for one in overrides),
        "figures": figures | {"n_rules": metrics["n_rules"], "fit_seconds": metrics["fit_seconds"]},
        "folder": out,
    }
    write_atomically(folder / f"{number}.json", json.dumps(row))


def _cell(value: Any) -> str:
    if pd.isna(value):
        return "-"
    return figure(value) if isinstance(value, float) else str(value)


def print_summary(folder: Path) -> None:
    """Print the rows that the runs have left, and write them beside the runs if those share a folder."""
    rows = sorted((json.loads(one.read_text()) for one in folder.glob("*.json")), key=lambda row: row["run"])
    if not rows:
        return
    settings = pd.DataFrame([row["settings"] for row in rows]).map(lambda text: str(text).strip("'"))
    varied = settings.loc[:, settings.nunique() > 1]
    table = pd.concat([pd.DataFrame(rows)["run"], varied, pd.DataFrame([row["figures"] for row in rows])], axis=1)
    # Errors on different data cannot be ranked against each other.
    data_keys = [key for key in varied if key in ("data", "experiment", "data.path", "data.target", "data.horizon")]
    table = table.sort_values([*data_keys, "validation_rmse"], kind="stable")
    cells = [[*map(_cell, row)] for row in table.itertuples(index=False)]
    print(f"\nThe sweep's {counted(len(rows), 'finished run')}, lowest validation error first:")
    print(Table([[*table.columns], *cells], set()).text())
    folders = pd.Series([row["folder"] for row in rows], name="folder")
    parents = {Path(one).parent for one in folders}
    if len(parents) == 1:
        path = parents.pop() / SUMMARY
        if not path.exists() or path.read_bytes().startswith(b"run,"):
            write_atomically(path, csv_text(table.join(folders)))
            print(f"This table is in {path}")
