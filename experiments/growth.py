"""Time and peak memory of a whole run at 1,000,000 rows over those at 100,000, each in a fresh process."""

import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.peers import ask
from fuzzytorch import Forecaster


def run(model: str, path: str | pd.Series) -> None:
    Forecaster(model, lags=24, horizon=6, trainer_options={"max_epochs": 1}).fit(path)


def series(rows: int) -> pd.Series:
    values = np.sin(np.arange(rows) / 20) + np.random.default_rng(0).normal(0, 0.1, rows)
    return pd.Series(values, pd.date_range("2020-01-01", periods=rows, freq="min", name="time"), name="y")


def measure(model: str, path: str) -> list[float]:
    """Seconds and memory beyond those of a tiny run, which pays for the imports."""
    run(model, series(500))
    start, before = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    run(model, path)
    return [time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before]


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(measure(*sys.argv[1:])))
    else:
        print("| Model | Time grows | Memory grows |\n|---|---|---|")
        with tempfile.TemporaryDirectory() as folder:
            paths = [str(Path(folder) / f"{rows}.csv") for rows in (100_000, 1_000_000)]
            for path in paths:
                series(int(Path(path).stem)).to_csv(path)
            for model in ("auto", "tsk", "ntsk"):
                small, large = (np.array(ask(sys.executable, "growth", model, path)) for path in paths)
                print("| {} | {:.1f} | {:.1f} |".format(model, *(large / small)), flush=True)
