"""CPU seconds on one thread, beside statsforecast and pandas in the same run. Imports are not counted."""

import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from experiments.benchmark.panels import write_panel
from experiments.default_model.competitions import Competition, header, row
from experiments.default_model.panels import panel
from experiments.peers import ask, environment
from fuzzytorch import Forecaster
from fuzzytorch.data import mackey_glass

# The peers fit each series apart, so every fifth series takes them a fifth of the time.
_EVERY = 5


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def _peer_seconds(competition: Competition, model: str, season: int | list[int]) -> float:
    series = competition.fitted.groupby("id", sort=False)["y"].apply(list).tolist()
    task = {"model": model, "season": season, "horizon": competition.horizon, "series": series[::_EVERY]}
    seconds = ask(environment("statsforecast"), "default_model.statistical_peer", given=task)["seconds"]
    return seconds * len(series) / len(series[::_EVERY])


def lines(development: bool) -> Iterator[str]:
    def faster(work: str, ours: float, beside: str, theirs: float) -> str:
        return row(work, f"{ours:.3g} s", beside, f"{theirs:.3g} s", f"{theirs / ours:.3g}x faster")

    Forecaster().fit(mackey_glass(300))
    yield header("Work", "Ours", "Beside", "Theirs", "Ratio")
    monthly = panel("m3_monthly")
    hourly = panel("m4_hourly")
    ets = _peer_seconds(monthly, "AutoETS", 12)
    yield faster("M3 monthly, `auto`: fit, score and forecast", _seconds(monthly.forecast), "AutoETS", ets)
    pretrained = Forecaster("pretrained", horizon=monthly.horizon)
    whole = _seconds(lambda: pretrained.fit(monthly.fitted, "y", id="id").predict())
    yield faster("M3 monthly, `pretrained`: the same", whole, "AutoETS", ets)
    alone = _seconds(lambda: pretrained.predict(monthly.fitted))
    yield faster("M3 monthly, `pretrained`: `predict` on the table", alone, "AutoETS", ets)
    mstl = _peer_seconds(hourly, "MSTL", [24, 168])
    yield faster("M4 hourly, `auto`: fit, score and forecast", _seconds(hourly.forecast), "MSTL", mstl)
    with tempfile.TemporaryDirectory() as folder:
        path = write_panel(Path(folder) / "panel.csv", 20_000, 60)
        read = sorted(_seconds(lambda: pd.read_csv(path, parse_dates=["time"])) for _ in range(3))[1]
        ours = _seconds(lambda: Forecaster(horizon=6).fit(path, id="id").predict())
    work = "20,000 series of 60 rows, `auto`, six steps"
    yield row(work, f"{ours:.3g} s", "`pandas.read_csv`", f"{read:.3g} s", f"{ours / read:.3g} of it")
