"""From a CSV of many short series to the first batch, beside pandas reading the same file with its dates."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.benchmark.harness import Result, Side, Work, measure
from fuzzytorch import InputError
from fuzzytorch.data import WindowDataModule


def write_panel(path: Path, n_series: int, n_rows: int) -> str:
    """Monthly series of many sizes, each with a season, a trend and noise."""
    rng = np.random.default_rng(0)
    months = np.arange(n_rows)
    season = 0.2 * np.sin(months * np.pi / 6 + rng.uniform(0, 6, (n_series, 1)))
    shape = 1 + season + rng.normal(0, 0.003, (n_series, 1)) * months + rng.normal(0, 0.05, (n_series, n_rows))
    columns = {
        "id": np.char.add("item_", np.arange(n_series).astype(str)).repeat(n_rows),
        "time": np.tile(pd.date_range("2015-01-01", periods=n_rows, freq="MS").strftime("%Y-%m-%d"), n_series),
        "y": (rng.lognormal(5, 1.5, (n_series, 1)) * shape).round(2).ravel(),
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return str(path)


def read_csv(path: str) -> Work:
    return lambda: len(pd.read_csv(path, parse_dates=["time"]))


def first_batch(path: str) -> Work:
    return lambda: next(iter(WindowDataModule(path, id="id", horizon=6).train_dataloader()))[0]


def refusal(path: str) -> Work:
    def work() -> int:
        try:
            WindowDataModule(path, id="id")
        except InputError as error:
            return len(str(error))
        raise AssertionError("Series of one row were accepted.")

    return work


def results() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        sizes = {"large": (100_000, 60), "small": (10_000, 60), "ids": (1_000_000, 1)}
        large, small, ids = ({"path": write_panel(Path(folder) / f"{name}.csv", *size)} for name, size in sizes.items())
        sides = [Side(first_batch, own=large), Side(read_csv, own=large), Side(first_batch, own=small)]
        ours, read, tenth = measure(sides, rounds=3)
        work = "100,000 series of 60 rows, from the CSV to the first batch"
        yield Result.time(work, "`pandas.read_csv`", ours, read)
        yield Result.time("The same", "10,000 series", ours, tenth)
        refused, read = measure([Side(refusal, own=ids), Side(read_csv, own=ids)], rounds=3)
        yield Result.time("Refusing a million series of one row", "`pandas.read_csv`", refused, read)
