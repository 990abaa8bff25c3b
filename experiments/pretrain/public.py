"""Real series to learn from: the corpus, and the competitions without their test parts."""

import os
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from experiments.pretrain.generated import Array

# The rows at the end of each series that are the competition's test part.
HORIZONS = {
    "m3_yearly": 6,
    "m3_quarterly": 8,
    "m3_monthly": 18,
    "tourism_yearly": 4,
    "tourism_quarterly": 8,
    "tourism_monthly": 24,
    "m4_hourly": 48,
}
_STEPS = {"15min": "15min", "30min": "30min", "hourly": "1h", "daily": "1D", "weekly": "7D"}


@dataclass(frozen=True)
class Series:
    """Values on a regular grid, with NaN for a gap. ``first`` counts the grid's steps from 1970 to the first value."""

    values: Array
    first: int = 0

    def summed(self, span: float) -> "Series":
        """Means over ``span`` rows, which need not be whole, such as months from days."""
        start = -self.first % span if span == int(span) else 0
        edges = np.arange(start, len(self.values) + 0.01, span).round().astype(int)
        if len(edges) < 2:
            return Series(self.values[:0])
        seen = ~np.isnan(self.values)
        totals = np.diff(np.r_[0, np.where(seen, self.values, 0).cumsum()][edges])
        counts = np.diff(np.r_[0, seen.cumsum()][edges])
        means = np.where(counts >= 0.9 * np.diff(edges), totals / counts.clip(1), np.nan)
        return Series(means, int((self.first + start) // span))

    def on_weekdays(self) -> "Series":
        """Of daily rows, those from Monday to Friday."""
        return replace(self, values=self.values[(self.first + np.arange(len(self.values)) + 3) % 7 < 5])


def corpus_names() -> list[str]:
    return sorted(path.name.removesuffix(".csv.gz") for path in Path(os.environ["FUZZYTORCH_CORPUS"]).glob("*.csv.gz"))


def _ticks(times: pd.Series, spacing: str) -> np.ndarray:
    if spacing in _STEPS:
        return ((times - pd.Timestamp(0)) // pd.Timedelta(_STEPS[spacing])).to_numpy()
    return (times.dt.year if spacing == "yearly" else times.dt.year * 12 + times.dt.month).to_numpy()


@cache
def corpus(name: str) -> list[Series]:
    frame = pd.read_csv(Path(os.environ["FUZZYTORCH_CORPUS"]) / f"{name}.csv.gz", dtype={"time": str})
    frame["tick"] = _ticks(pd.to_datetime(frame["time"], format="ISO8601"), name.rpartition("_")[2])
    found = []
    for _, rows in frame.groupby("id", sort=False):
        ticks = rows["tick"].to_numpy()
        values = np.full(ticks.max() - ticks.min() + 1, np.nan)
        values[ticks - ticks.min()] = rows["y"]
        found.append(Series(values, int(ticks.min())))
    return found


@cache
def competition(panel: str, development: bool) -> list[Series]:
    """Each series without its test part. For ``development``, without as many rows again."""
    frame = pd.read_csv(Path(os.environ["FUZZYTORCH_BENCHMARKS"]) / "panels" / f"{panel}.csv.gz")
    dropped = HORIZONS[panel] * (2 if development else 1)
    return [Series(rows.to_numpy(float)[:-dropped]) for _, rows in frame.groupby("id", sort=False)["y"]]


def totals(series: list[Series], count: int, rng: np.random.Generator) -> list[Series]:
    """Weighted sums of a few series of one source, over the time that they share. They are smoother than any one."""
    found = []
    for _ in range(count if len(series) > 2 else 0):
        chosen = [series[index] for index in rng.permutation(len(series))[: rng.integers(2, 10)]]
        first = chosen[0].first
        stop = first + len(chosen[0].values)
        parts = []
        for one in chosen:
            if min(stop, one.first + len(one.values)) - max(first, one.first) > 0.7 * len(chosen[0].values):
                first = max(first, one.first)
                stop = min(stop, one.first + len(one.values))
                parts.append(one)
        scaled = [one.values[first - one.first : stop - one.first] / np.nanmean(np.abs(one.values)) for one in parts]
        if len(parts) > 1:
            found.append(Series(rng.uniform(0.3, 1, len(parts)) @ np.stack(scaled), first))
    return found
