"""The field benchmark: 19 tasks on the data that businesses have, with Chronos-2 in the same run.

Our model is fitted once, on the rows up to a task's first origin. Both then forecast from each origin, given the table
up to there and the known columns of the horizon. Chronos-2 gets the holidays as one more known column.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import holidays
import numpy as np
import pandas as pd

from experiments.default_model.competitions import benchmark_file, geometric_mean, header, row
from fuzzytorch import Forecaster
from fuzzytorch.evaluation import chronos_model, chronos_quantiles, chronos_task, pinball

LEVELS = [tenths / 10 for tenths in range(1, 10)]
QUANTILES = [f"q{level}" for level in LEVELS]


@dataclass(frozen=True)
class Score:
    mase: float
    quantile_loss: float
    held: float
    seconds: float


@dataclass(frozen=True)
class Task:
    """A long table ``id, time, y`` with any known columns, and a row of field.csv.

    For ``development``, the stretch that is scored is dropped, and the one before it takes its place.
    """

    table: pd.DataFrame
    plan: Any
    development: bool = False

    @property
    def known(self) -> list[str]:
        return list(self.table.columns[3:])

    @property
    def region(self) -> str | None:
        return self.plan.holidays if isinstance(self.plan.holidays, str) else None

    @cached_property
    def cuts(self) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
        """For each origin, the rows up to it and those of the horizon."""
        plan = self.plan
        stamps = self.table["time"]
        times = np.sort(stamps.unique())
        span = plan.horizon + plan.stride * (plan.origins - 1)
        origins = len(times) - 1 - span * (1 + self.development) + plan.stride * np.arange(plan.origins)
        ahead = (stamps.between(times[origin + 1], times[origin + plan.horizon]) for origin in origins)
        return [(self.table[stamps <= times[one]], self.table[rows]) for one, rows in zip(origins, ahead, strict=True)]

    def ours(self) -> list[pd.DataFrame]:
        options = {"holidays": self.region} if self.region else {}
        forecaster = Forecaster(horizon=int(self.plan.horizon), quantiles=LEVELS, data_options=options)
        forecaster.fit(self.cuts[0][0], "y", id="id", time="time", known=self.known or None)
        forecasts = []
        for past, future in self.cuts:
            one = forecaster.predict(pd.concat([past, future.assign(y=np.nan)]) if self.known else past)
            forecasts.append(one.assign(time=pd.to_datetime(one["time"]), id=one.get("id", past["id"].iloc[0])))
        return forecasts

    def _with_holidays(self, table: pd.DataFrame) -> pd.DataFrame:
        if not self.region:
            return table
        country, _, subdivision = self.region.partition("-")
        days = holidays.country_holidays(country, subdivision or None, table["time"].dt.year.unique().tolist())
        return table.assign(public_holiday=table["time"].dt.normalize().isin(pd.to_datetime(list(days))).astype(float))

    def chronos(self) -> list[pd.DataFrame]:
        times = pd.Index(np.sort(self.table["time"].unique()), name="time")
        by_series = {
            name: self._with_holidays(rows.drop(columns="id").set_index("time").reindex(times).reset_index())
            for name, rows in self.table.groupby("id")
        }
        horizon = int(self.plan.horizon)
        forecasts = []
        for past, _ in self.cuts:
            stop = times.get_indexer(pd.Index([past["time"].max()]))[0] + 1
            firsts = times.get_indexer(pd.Index(past.groupby("id")["time"].min()))
            names = sorted(past["id"].unique())
            arrays = [by_series[name].drop(columns="time").to_numpy(float) for name in names]
            tasks = [
                chronos_task(one[first:stop], one[stop : stop + horizon, 1:])
                for one, first in zip(arrays, firsts, strict=True)
            ]
            places = pd.MultiIndex.from_product([names, times[stop : stop + horizon]], names=["id", "time"])
            found = pd.DataFrame(chronos_quantiles(tasks, horizon, LEVELS).reshape(-1, len(LEVELS)), places, QUANTILES)
            forecasts.append(found.assign(forecast=found["q0.5"]).reset_index())
        return forecasts

    def score(self, forecast: Callable[[], list[pd.DataFrame]]) -> Score:
        """Each series counts equally. Errors are in its mean change across a season, before the first origin."""
        first = self.cuts[0][0]
        start = time.process_time()
        forecasts = forecast()
        seconds = time.process_time() - start
        season = self.plan.season
        units = first.groupby("id")["y"].apply(lambda y: y.diff(season if len(y) > season else 1).abs().mean())
        joined = (
            future.merge(one, "left", ["id", "time"]) for (_, future), one in zip(self.cuts, forecasts, strict=True)
        )
        both = pd.concat(joined, ignore_index=True)
        both = both[both["y"].notna() & both["id"].isin(units.index[units > 0])]
        if self.development:
            # A series whose last rows before an origin are missing is forecast from an earlier one.
            both = both[both["forecast"].notna()]
        if both["forecast"].isna().any():
            raise AssertionError("Some value has no forecast.")

        def scaled(errors: Any) -> float:
            return float((pd.Series(errors, both.index).groupby(both["id"]).mean() / units).mean())

        # Where most values are zero our forecast is meant as a mean, so the absolute error is that of the median.
        point = both["q0.5" if first["y"].eq(0).mean() > 0.5 else "forecast"]
        losses = 2 * pinball(both[["y"]].to_numpy(), both[QUANTILES].to_numpy(), np.array(LEVELS)).mean(1)
        held = both["y"].between(both["q0.1"], both["q0.9"]).mean()
        return Score(scaled((both["y"] - point).abs()), scaled(losses), float(held), seconds)


def tasks(development: bool) -> Iterator[Task]:
    for plan in pd.read_csv(benchmark_file("field/field.csv")).itertuples():
        table = pd.read_csv(benchmark_file(f"field/{plan.name}.csv.gz"), parse_dates=["time"], dtype={"id": str})
        yield Task(table, plan, development)


def _warm_up() -> None:
    """Imports, and loading either model, are not counted."""
    chronos_model()
    Forecaster(trainer_options={"max_epochs": 1}).fit(np.sin(np.arange(100.0)))


def lines(development: bool) -> Iterator[str]:
    _warm_up()
    titles = (
        "MASE",
        "Chronos-2",
        "Ratio",
        "Ratio of quantile loss",
        "80% band",
        "Chronos-2's",
        "Seconds",
        "Chronos-2's",
    )
    yield header("Task", *titles)
    pairs = []
    for task in tasks(development):
        ours = task.score(task.ours)
        theirs = task.score(task.chronos)
        pairs.append((ours, theirs))
        ratios = (ours.mase / theirs.mase, ours.quantile_loss / theirs.quantile_loss)
        bands = (f"{one.held:.0%}" for one in pairs[-1])
        yield row(task.plan.name, ours.mase, theirs.mase, *ratios, *bands, *(f"{one.seconds:.1f}" for one in pairs[-1]))
    mase = geometric_mean([ours.mase / theirs.mase for ours, theirs in pairs])
    loss = geometric_mean([ours.quantile_loss / theirs.quantile_loss for ours, theirs in pairs])
    sides = list(zip(*pairs, strict=True))
    n_held = (sum(0.7 <= one.held <= 0.9 for one in side) for side in sides)
    seconds = (f"{sum(one.seconds for one in side):.0f}" for side in sides)
    yield row("Geometric mean; tasks within 70 to 90%; sum", "", "", mase, loss, *n_held, *seconds)
