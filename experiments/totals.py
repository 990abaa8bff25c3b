"""Totals on the field benchmark's origins, on generated rare sales, and on many series. docs/totals.md has the method.

Usage: python -m experiments.totals [--earlier] [field] [intermittent] [speed]

FUZZYTORCH_BENCHMARKS names the folder that holds field/. --earlier drops the scored rows and scores those before them,
and generates other sales. Use it to choose anything.
"""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from experiments.benchmark.panels import write_panel
from experiments.default_model.competitions import geometric_mean, header, row
from experiments.default_model.field import Task, tasks
from experiments.parts import print_parts
from fuzzytorch import Forecaster
from fuzzytorch.evaluation import pinball

LEVELS = [0.05, *(tenths / 10 for tenths in range(1, 10)), 0.95]
QUANTILES = [f"q{level}" for level in LEVELS]
OVER_THE_HORIZON = ("cash_machines", "groceries", "departments")
OF_ALL_SERIES = ("cash_machines", "deaths", "employment", "livestock", "utility_zones")
_N_PATHS = 1000


def quantile_loss(actual: np.ndarray, quantiles: np.ndarray) -> float:
    return float(pinball(actual[:, None], quantiles, np.array(LEVELS)).mean())


def _fitted(task: Task, table: pd.DataFrame, known: list[str]) -> Forecaster:
    options = {"holidays": task.region} if task.region else {}
    forecaster = Forecaster(horizon=int(task.plan.horizon), quantiles=LEVELS, data_options=options)
    return forecaster.fit(table, "y", id="id", time="time", known=known or None)


def _given(past: pd.DataFrame, future: pd.DataFrame, known: list[str]) -> pd.DataFrame:
    return pd.concat([past, future.assign(y=np.nan)]) if known else past


def _summed(table: pd.DataFrame, known: list[str]) -> pd.DataFrame:
    """The total as a series, with the means of the known columns. A series' gaps are bridged by straight lines."""
    wide = table.pivot(index="time", columns="id", values="y").interpolate(limit_direction="both")
    return table.groupby("time")[known].mean().assign(y=wide.sum(axis=1), id="total").reset_index()


def _sums(forecaster: Forecaster, table: pd.DataFrame, future: pd.DataFrame, kept: str) -> pd.DataFrame:
    """A row for each value of ``kept``, which is ``id`` or ``time``, whose sum was observed in full."""
    steps = forecaster.predict(table).merge(future[["id", "time", "y"]], "left", ["id", "time"])
    is_by_series = kept == "id"
    ours = forecaster.totals(None if is_by_series else [], steps["step"].max() if is_by_series else 1, table=table)
    # Shuffling each step's values apart keeps its distribution, and takes the dependence away.
    values = forecaster.paths(_N_PATHS, table)["value"].to_numpy().reshape(_N_PATHS, -1)
    shuffled = pd.DataFrame(np.random.default_rng(0).permuted(values, axis=0).T)
    independent = shuffled.groupby(steps[kept]).sum().T.quantile(LEVELS).T.set_axis(QUANTILES, axis=1)
    groups = steps.groupby(kept)
    parts = {"ours": ours.set_index(kept), "summed": groups[[*QUANTILES, "y"]].sum(), "independent": independent}
    return pd.concat(parts, axis=1)[groups["y"].count() == groups.size()]


def _score(task: Task, forecaster: Forecaster, kept: str) -> dict[str, float]:
    direct = _fitted(task, _summed(task.cuts[0][0], task.known), task.known) if kept == "time" else None
    pieces = []
    for past, future in task.cuts:
        # A series whose last value before the origin is missing would be left out of the total.
        present = past.loc[(past["time"] == past["time"].max()) & past["y"].notna(), "id"]
        past, future = (one[one["id"].isin(present)] for one in (past, future))
        sums = _sums(forecaster, _given(past, future, task.known), future, kept)
        if direct:
            table = _given(_summed(past, task.known), _summed(future, task.known), task.known)
            sums["direct", "forecast"] = direct.predict(table).set_index("time")["forecast"]
        pieces.append(sums)
    found = pd.concat(pieces)
    actual = found["summed", "y"].to_numpy()
    losses = {one: quantile_loss(actual, found[one][QUANTILES].to_numpy()) for one in ("ours", "summed", "independent")}
    errors = found.xs("forecast", axis=1, level=1).sub(actual, axis=0).abs().mean()
    return {
        "n": len(found),
        "held": ((found["ours", "lower"] <= actual) & (actual <= found["ours", "upper"])).mean(),
        "summed": losses["ours"] / losses["summed"],
        "independent": losses["ours"] / losses["independent"],
        "direct": errors["ours"] / errors.get("direct", np.nan),
    }


def field(earlier: bool) -> Iterator[str]:
    scores: dict[str, dict[str, dict[str, float]]] = {"id": {}, "time": {}}
    for task in tasks(earlier):
        name = task.plan.name
        wanted = [kept for kept, names in (("id", OVER_THE_HORIZON), ("time", OF_ALL_SERIES)) if name in names]
        if wanted:
            forecaster = _fitted(task, task.cuts[0][0], task.known)
            for kept in wanted:
                scores[kept][name] = _score(task, forecaster, kept)
    ratios = ["summed", "independent", "direct"]
    for kept, title in (("id", "Over the horizon"), ("time", "Of all series")):
        yield header(title, "Sums", "90% interval", "To summed quantiles", "To independent errors", "Error to direct")
        table = pd.DataFrame(scores[kept]).T
        pooled = {"n": table["n"].sum(), "held": np.average(table["held"], weights=table["n"])}
        pooled |= {one: geometric_mean(table[one].tolist()) for one in ratios}
        for name, one in (scores[kept] | {"Pooled": pooled}).items():
            cells = ("-" if np.isnan(one[ratio]) else float(one[ratio]) for ratio in ratios)
            yield row(name, f"{one['n']:.0f}", f"{one['held']:.1%}", *cells)


def intermittent(earlier: bool, n_series: int = 1000, n_rows: int = 60, lead: int = 3) -> Iterator[str]:
    """Monthly sales at a steady rate, which is log-normal between the series."""
    yield header("Demand", "Zeros", "Loss to the truth's", "Summed quantiles'", "Service", "Stock to the truth's")
    rng = np.random.default_rng(int(earlier))
    for name, variance in (("Poisson", 1.0001), ("Negative binomial", 2.5)):
        sizes = rng.lognormal(np.log(0.5), 0.7, (n_series, 1)) / (variance - 1)
        sales = rng.negative_binomial(sizes, 1 / variance, (n_series, n_rows + lead))
        months = pd.date_range("2015-01-01", periods=n_rows, freq="MS")
        columns = {"id": np.arange(n_series).repeat(n_rows), "time": np.tile(months, n_series)}
        table = pd.DataFrame(columns | {"y": sales[:, :n_rows].ravel()})
        forecaster = Forecaster(horizon=lead, quantiles=LEVELS).fit(table, "y", id="id")
        ours = forecaster.totals(over=lead)[QUANTILES].to_numpy()
        summed = forecaster.predict().groupby("id", sort=False)[QUANTILES].sum().to_numpy()
        truth = stats.nbinom.ppf(LEVELS, lead * sizes, 1 / variance)
        # Many outcomes of each series, so that luck does not decide.
        outcomes = rng.negative_binomial(lead * sizes, 1 / variance, (n_series, 200))
        losses = [quantile_loss(outcomes.ravel(), one.repeat(200, 0)) for one in (ours, summed, truth)]
        service = (outcomes <= ours[:, -1:]).mean()
        ratios = (losses[0] / losses[2], losses[1] / losses[2])
        yield row(name, f"{(sales == 0).mean():.0%}", *ratios, f"{service:.1%}", ours[:, -1].sum() / truth[:, -1].sum())


def speed(earlier: bool) -> Iterator[str]:
    """CPU seconds. The memory is the peak of the whole process so far, with the fit, as Linux counts it."""
    yield header("Series", "Fit", "Each over six steps", "All, by step", "Peak memory")
    Forecaster(trainer_options={"max_epochs": 1}).fit(np.sin(np.arange(100.0)))
    for n_series in (2000, 20_000):
        with tempfile.TemporaryDirectory() as folder:
            path = write_panel(Path(folder) / "panel.csv", n_series, 60)
            clock = [time.process_time()]
            forecaster = Forecaster(horizon=6).fit(path, id="id")
        clock.append(time.process_time())
        forecaster.totals(over=6)
        clock.append(time.process_time())
        forecaster.totals(by=[])
        clock.append(time.process_time())
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        yield row(f"{n_series:,}", *(f"{one:.1f} s" for one in np.diff(clock)), f"{peak:.2f} GB")


if __name__ == "__main__":
    PARTS = {"speed": speed, "field": field, "intermittent": intermittent}
    asked = [one for one in sys.argv[1:] if one != "--earlier"] or list(PARTS)
    if not set(asked) <= PARTS.keys():
        sys.exit(__doc__)
    print_parts(asked, lambda part: PARTS[part]("--earlier" in sys.argv))
