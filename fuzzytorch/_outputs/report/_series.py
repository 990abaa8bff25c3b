"""What the page draws of each series: its last values, its forecast with the reasons, and its test forecasts."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._forecasting.predictors import Endings, Fitted
from fuzzytorch._inputs.samples import Windows
from fuzzytorch._inputs.series import Panel, instants, seasons
from fuzzytorch._outputs.report._encoding import clock_numbers, decimals_of, gaps, whole
from fuzzytorch._outputs.report._reasons import (
    Labels,
    breakdown_reasons,
    effect_reasons,
    largest_effects,
    table_reasons,
)
from fuzzytorch._text import figure

# Series times steps that are worked on at a time.
_FORECASTS_AT_ONCE = 2**14
# A model without parts is explained one series at a time, which is slow.
_MOST_EXPLAINED = 20
_FEW_SERIES = 20
_MOST_PAST = 1000
_MOST_TEST_ROWS = 300
# The values that the page holds for zooming out, in all and of one series.
_ALL_EARLIER = 150_000
_MOST_EARLIER = 30_000


def past_length(panel: Panel, n_steps: int) -> int:
    """How many of a series' last values are drawn: a few horizons, and with few series a whole week or two years."""
    if panel.n_series > _FEW_SERIES:
        return min(max(36, 3 * n_steps), _MOST_PAST)
    cycles = seasons(panel.clock)
    season = cycles.get("weekday", 2 * cycles.get("year", 0))
    return min(max(48, 3 * n_steps, min(season, 12 * n_steps)), _MOST_PAST)


@dataclass(frozen=True, eq=False)
class SeriesRecords:
    """
    Attributes:
        windows: Those of the whole series.
        endings, forecast: Of the series that can be forecast.
    """

    fitted: Fitted
    windows: Windows
    endings: Endings
    forecast: pd.DataFrame
    predictions: pd.DataFrame
    labels: Labels

    @cached_property
    def _times(self) -> np.ndarray:
        return clock_numbers(self.windows.panel.stamps)

    @cached_property
    def _places(self) -> np.ndarray:
        """Each series' place among the endings, or -1."""
        names = self.windows.panel.names
        own = self.endings.panel.names
        if names is None or own is None:
            return np.array([len(self.endings) - 1])
        return pd.Index(own).get_indexer(pd.Index(names))

    @cached_property
    def _ahead(self) -> dict[str, np.ndarray]:
        """Each ``[endings, steps]``."""
        columns = {
            name: self.forecast[name].to_numpy() for name in ("forecast", "lower", "upper") if name in self.forecast
        }
        columns["time"] = clock_numbers(pd.Index(self.forecast["time"]))
        return {name: one.reshape(-1, len(self.windows.window.horizon)) for name, one in columns.items()}

    @cached_property
    def _tested(self) -> tuple[dict[str, np.ndarray], dict[Any, np.ndarray]]:
        """The columns of the test forecasts, and by id each series' rows among them."""
        table = self.predictions
        columns = {
            name: table[name].to_numpy() for name in ("step", "forecast", "actual", "lower", "upper") if name in table
        }
        rows: Any = table.groupby("id", sort=False).indices if "id" in table else {None: np.arange(len(table))}
        return columns | {"time": instants(pd.Index(table["time"]))}, rows

    @cached_property
    def _instants(self) -> np.ndarray:
        return instants(self.windows.panel.stamps)

    def _test(self, series: int, decimals: int) -> dict[str, Any] | None:
        """The last test rows, with the forecasts of the first and the last step. Where those are too few to make
        lines, the last forecast of all steps stands in, as step 0."""
        panel = self.windows.panel
        (columns, rows) = self._tested
        own = rows.get(None if panel.names is None else panel.names[series])
        if own is None or not len(own):
            return None
        first = panel.starts[series]
        steps = columns["step"][own]
        ticks = first + np.searchsorted(self._instants[first : panel.ends[series]], columns["time"][own])
        most = _MOST_TEST_ROWS if panel.n_series <= _FEW_SERIES else 60
        origins = ticks - steps
        start = max(ticks.min(), ticks.max() + 1 - most)
        stop = ticks.max() + 1
        lines = {int(step): steps == step for step in (steps.min(), steps.max())}
        if 2 * (lines[steps.min()] & (ticks >= start)).sum() < stop - start:
            lines = {0: origins == origins[ticks == ticks.max()].min()}

        def spread(chosen: np.ndarray) -> list[int | None]:
            values = np.full(stop - start, np.nan)
            chosen = chosen & (ticks >= start)
            values[ticks[chosen] - start] = columns["forecast"][own[chosen]]
            return whole(values, decimals)

        actual = columns["actual"][own]
        held = (columns["lower"][own] <= actual) & (actual <= columns["upper"][own]) if "lower" in columns else None
        return {
            "off": float(f"{np.abs(actual - columns['forecast'][own]).mean():.2g}"),
            "held": None if held is None else float(held.mean()),
            "times": gaps(self._times[start:stop]),
            "actual": whole(panel.values[start:stop, 0], decimals),
            "forecasts": {step: spread(chosen) for step, chosen in lines.items()},
        }

    @cached_property
    def _largest_effects(self) -> np.ndarray:
        """By tick, the effect that adds most; -1 for none."""
        effects = self.fitted.predictor.effects
        panel = self.windows.panel
        if not effects:
            return np.full(len(panel.values), -1)
        baseline = torch.tensor(effects.removed_from(panel).filled(None)[:, 0])
        return largest_effects(effects.layer.contributions(effects.inputs(panel), baseline).numpy())

    def _in_charge(self, series: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> np.ndarray:
        """By tick, the rule with most weight in forecasts that tile those ticks back from each stop; -1 for none."""
        if self.fitted.has_effects:
            return self._largest_effects
        windows = self.windows
        horizon = self.windows.window.horizon
        n_steps = len(horizon) if horizon[-1] == len(horizon) else 1
        origins = np.concatenate(
            [
                np.arange(stop - n_steps - horizon[0], max(start - n_steps - horizon[0], first - 1), -n_steps)
                for first, start, stop in zip(windows.panel.starts[series], starts, stops, strict=True)
            ]
        )
        origins = origins[windows.has_inputs[origins]]
        rules = np.full(len(windows.panel.values), -1, np.int32)
        for chunk in windows.chunks(origins, max(_FORECASTS_AT_ONCE // len(horizon), 1)):
            shares = self.fitted.predictor.breakdown(windows, origins[chunk]).shares
            rules[windows.window.target_ticks(origins[chunk])[:, :n_steps]] = shares[:, :n_steps].argmax(-1)
        return rules

    def _reasons(self, places: np.ndarray, decimals: list[int], n_explained: int) -> list[dict[str, Any]]:
        """For these endings. Where the model has no parts, only the first ``n_explained`` get theirs."""
        predictor = self.fitted.predictor
        forecasts = self._ahead["forecast"][places]
        reasons: list[dict[str, Any]] = [{} for _ in places]
        if self.fitted.has_effects and len(places):
            endings = self.endings[np.isin(np.arange(len(self.endings)), places)]
            order = np.searchsorted(np.sort(places), places)
            parts = np.stack([*self.fitted.baseline_parts(endings).values()], -1)[order]
            return effect_reasons(self.fitted.split(endings)[order], parts, forecasts, decimals, self.labels)
        if predictor.has_breakdown and len(places):
            found = predictor.breakdown(self._ending_windows, self.endings.origins[places])
            if predictor.has_parts:
                reasons = breakdown_reasons(found, forecasts, decimals, self.labels)
            reasons = [
                one | {"charge": own} for one, own in zip(reasons, found.shares.argmax(-1).tolist(), strict=True)
            ]
        for k, place in enumerate(places[: 0 if predictor.has_parts else n_explained]):
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                table = self.fitted.explanation(self.endings[np.arange(len(self.endings)) == place])
            reasons[k] |= table_reasons(table, forecasts[k], decimals[k], self.labels)
        return reasons

    @cached_property
    def _ending_windows(self) -> Windows:
        return self.endings.windows(self.windows.window)

    def _given(self, place: int) -> dict[str, list[str]]:
        """Each of the table's numeric known columns at the steps ahead."""
        panel = self.endings.panel
        ticks = self.windows.window.target_ticks(self.endings.origins[place, None])[0]
        known = range(1 + panel.n_features, len(panel.columns))
        return {
            panel.columns[one]: [figure(value) for value in panel.values[ticks, one]]
            for one in known
            if one < len(panel.columns) - len(panel.holidays) and panel.columns[one] not in panel.flags
        }

    def records(self, order: np.ndarray, n_replayed: int) -> Iterator[dict[str, Any]]:
        """Of the series in this order. Their last ``n_replayed`` rows come after the forecasts' origins."""
        panel = self.windows.panel
        horizon = self.windows.window.horizon
        n_past = past_length(panel, horizon[-1])
        n_held = max(min(_ALL_EARLIER // len(order), _MOST_EARLIER), n_past)
        size = max(_FORECASTS_AT_ONCE // len(horizon) // 4, 1)
        for first in range(0, len(order), size):
            series = order[first : first + size]
            places = self._places[series]
            stops = panel.ends[series] - n_replayed
            starts = np.maximum(stops - n_past, panel.starts[series])
            has_forecast = places >= 0
            decimals = [decimals_of(panel.values[start:stop, 0]) for start, stop in zip(starts, stops, strict=True)]
            own_decimals = np.array(decimals)[has_forecast].tolist()
            n_explained = max(_MOST_EXPLAINED - first, 0)
            reasons = iter(self._reasons(places[has_forecast], own_decimals, n_explained))
            charge = self._in_charge(series, starts, stops) if self.fitted.predictor.has_breakdown else None
            for one, place, shown, stop, own in zip(series, places, starts, stops, decimals, strict=True):
                start = max(stop - n_held, panel.starts[one])
                times = self._times[start:stop]
                record: dict[str, Any] = {
                    "decimals": own,
                    "shown": int(shown - start),
                    "past": whole(panel.values[start:stop, 0], own),
                }
                if place >= 0:
                    times = np.r_[times, self._ahead["time"][place]]
                    record |= {key: whole(values[place], own) for key, values in self._ahead.items() if key != "time"}
                    record |= next(reasons) | {"given": self._given(place)}
                    if n_replayed:
                        record["outcome"] = whole(panel.values[stop - 1 + np.array(horizon), 0], own)
                if charge is not None:
                    record["charge"] = charge[start:stop].tolist() + record.get("charge", [])
                yield record | {"times": gaps(times), "test": self._test(one, own)}
