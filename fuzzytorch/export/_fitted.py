"""A fitted model: all that forecasting needs, and all that the model file holds."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.data._problem import Problem
from fuzzytorch.data._scaling import Scaling
from fuzzytorch.data._series import Series
from fuzzytorch.data._windows import Window, fill_from_past
from fuzzytorch.evaluation._intervals import VOLATILITY_ROWS, Intervals, volatility
from fuzzytorch.explain import Rules
from fuzzytorch.explain._explanation import explanation, warn_if_unfamiliar
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._variables import Variable, variables
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._recurrent import RecurrentNet

_ROWS_AT_ONCE = 8192


@dataclass(frozen=True)
class Ending:
    """The last rows of a series with their gaps filled, its recent volatility, and a recurrent net's state before
    the very last row."""

    series: Series
    state: Tensor | None
    volatility: float


@dataclass(frozen=True)
class Fitted:
    """The net is on the CPU, in float64 and in evaluation mode.

    Attributes:
        shares: For each rule base, each rule's mean weight on the training samples.
        endings: Of each series of the data, from which ``predict()`` continues.
    """

    config: dict[str, Any]
    net: Net
    window: Window
    scaling: Scaling
    shares: list[list[float]]
    endings: list[Ending] = field(default_factory=list)
    intervals: Intervals | None = None
    metrics: dict[str, Any] = field(default_factory=dict)

    @classmethod
    @torch.no_grad()
    def of(cls, config: dict[str, Any], net: Net, problem: Problem) -> "Fitted":
        origins = problem.origins["training"]
        chunks = np.array_split(origins, -(-len(origins) // _ROWS_AT_ONCE))
        sums = [[one.sum(0) for one in net.rule_weights(torch.from_numpy(problem.inputs(chunk)))] for chunk in chunks]
        shares = [(torch.stack(base).sum(0) / len(origins)).tolist() for base in zip(*sums, strict=True)]
        fitted = cls(config, net, problem.window, problem.scaling, shares)
        return replace(fitted, endings=[fitted.ending(series) for series in problem.panel])

    @property
    def like(self) -> Series:
        """A series with the data's columns and spacing."""
        return self.endings[0].series

    @cached_property
    def variables(self) -> tuple[list[Variable], list[Variable]]:
        return variables(self.like.columns, self.window, self.scaling)

    @cached_property
    def named_rules(self) -> list[NamedRules]:
        bases = zip(self.net.rule_bases(), self.shares, strict=True)
        return [NamedRules.of(base, shares, *self.variables) for base, shares in bases]

    def rules(self) -> Rules:
        return Rules(self.named_rules, self.net.description)

    def _inputs(self, filled: np.ndarray, origins: np.ndarray) -> Tensor:
        return torch.from_numpy(self.scaling.inputs(self.window.gather(filled, origins)))

    def _in_units(self, outputs: Tensor, filled: np.ndarray, origins: np.ndarray) -> np.ndarray:
        forecasts = self.scaling.restore(outputs.numpy()) + self.window.base(filled, origins)
        if not np.isfinite(forecasts).all():
            raise InputError("The forecast is not finite. Look for an extreme value in the data.")
        return forecasts

    @torch.no_grad()
    def _run(
        self, filled: np.ndarray, ticks: np.ndarray, restart: np.ndarray, state: Tensor | None = None
    ) -> tuple[Tensor, Tensor | None]:
        """The net's outputs at ``ticks``, and a recurrent net's state after them."""
        outputs = []
        for start in range(0, len(ticks), _ROWS_AT_ONCE):
            rows = slice(start, start + _ROWS_AT_ONCE)
            x = self._inputs(filled, ticks[rows])
            if isinstance(self.net, RecurrentNet):
                y, state = self.net(x, state, torch.from_numpy(restart[rows]))
            else:
                y = self.net(x)
            outputs.append(y)
        return torch.cat(outputs), state

    def _history(self, problem: Problem, part: str) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(self.net, RecurrentNet):
            return problem.history(part, self.config["model"]["reset_state"])
        return problem.origins[part], np.zeros(len(problem.origins[part]), dtype=bool)

    def forecasts(self, problem: Problem, part: str) -> np.ndarray:
        """Forecasts ``[samples, steps]`` in the user's units. A recurrent net reads all the rows before them too."""
        (ticks, restart), origins = self._history(problem, part), problem.origins[part]
        outputs = self._run(problem.filled, ticks, restart)[0]
        return self._in_units(outputs[np.searchsorted(ticks, origins)], problem.filled, origins)

    @torch.no_grad()
    def state_functions(self, problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
        """For a net that has them, each state's test forecast of the first step, and its weight."""
        if not isinstance(self.net, RecurrentNet):
            return None
        (ticks, restart), origins = self._history(problem, "test"), problem.origins["test"]
        if (found := self.net.state_functions(self._inputs(problem.filled, ticks), torch.from_numpy(restart))) is None:
            return None
        rows = np.searchsorted(ticks, origins)
        return self._in_units(found[0][rows, :, 0], problem.filled, origins), found[1][rows].numpy()

    def ending(self, series: Series) -> Ending:
        window, max_gap, state = self.window, self.config["data"]["max_gap"], None
        table = window.table(series, max_gap)
        if isinstance(self.net, RecurrentNet):
            ticks, restart = window.sequence(table, len(series) - 2)
            state = self._run(table, ticks, restart)[1] if len(ticks) and ticks[-1] == len(series) - 2 else None
        if (
            window.known(window.table(series, None)[-window.reach :])[-1]
            and not window.known(table[-window.reach :])[-1]
        ):
            warnings.warn(
                f"The last rows of {series.source} have a gap longer than data.max_gap={max_gap}. The forecast rests "
                "on the value before it.",
                stacklevel=2,
            )
        filled = replace(series, values=fill_from_past(series.values, limit=None))
        return Ending(
            filled.take(slice(-max(window.reach, VOLATILITY_ROWS + 1), None)),
            state,
            float(volatility(series.values[-VOLATILITY_ROWS - 1 :, 0])[-1]),
        )

    def obstacle(self, ending: Ending) -> str | None:
        """Why no forecast can be made from this ending, if none can."""
        series, window = ending.series, self.window
        if len(series) < window.reach:
            return f"Too few rows: the model reads the last {window.reach}, and {series.source} has {len(series)}."
        if window.n_known and (series.ahead is None or len(series.ahead) < window.horizon[-1]):
            known, steps = ", ".join(series.columns[-window.n_known :]), window.horizon[-1]
            return (
                f"Known values are lacking: {series.source} does not give {known} for the {steps} rows after its "
                f'last "{series.columns[0]}". Add those rows, with the target empty.'
            )
        if not window.known(window.table(series, None))[-1]:
            return f"Too few values: the last rows of {series.source} have a gap with nothing before it."
        return None

    def ready(self, endings: list[Ending], needed: bool = True) -> list[Ending]:
        """Those that can be forecast, with a warning for the others. If one is ``needed``, none is an error."""
        obstacles = [self.obstacle(ending) for ending in endings]
        if blocked := [obstacle for obstacle in obstacles if obstacle]:
            if needed and len(blocked) == len(endings):
                raise InputError(blocked[0])
            warnings.warn(f"No forecast for {len(blocked):,} of {len(endings):,} series. {blocked[0]}", stacklevel=2)
        return [ending for ending, obstacle in zip(endings, obstacles, strict=True) if not obstacle]

    def _last(self, ending: Ending) -> tuple[np.ndarray, np.ndarray]:
        """The ending's table and its origin."""
        table = self.window.table(ending.series, None)
        origin = np.array([len(table) - 1])
        warn_if_unfamiliar(self.window.gather(table, origin)[0], self.variables[0], ending.series.source)
        return table, origin

    def continuation(self, endings: list[Ending]) -> pd.DataFrame:
        """The steps after the end of each series."""
        steps, tables = list(self.window.horizon), []
        for ending in endings:
            series, (table, origin) = ending.series, self._last(ending)
            forecast = self._in_units(self._run(table, origin, np.zeros(1, bool), ending.state)[0], table, origin)[0]
            columns = {"time": series.clock.after(series.stamps[-1], steps), "step": steps, "forecast": forecast}
            if self.intervals:
                half = self.intervals.half_widths(np.array([ending.volatility]))[0]
                columns |= {"lower": forecast - half, "upper": forecast + half}
            tables.append(_named(pd.DataFrame(columns), series))
        return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=["time", "step", "forecast"])

    @torch.no_grad()
    def explanation(self, endings: list[Ending]) -> pd.DataFrame:
        """What each rule adds to :meth:`continuation`."""
        tables = []
        for ending in endings:
            table, origin = self._last(ending)
            x, start = (
                self._inputs(table, origin),
                self.window.base(table, origin).item(),
            )
            found = explanation(self.named_rules, self.net, x, ending.state, self.window, start, self.variables[1][0])
            tables.append(_named(found, ending.series))
        return pd.concat(tables, ignore_index=True)


def _named(table: pd.DataFrame, series: Series) -> pd.DataFrame:
    if series.name is not None:
        table.insert(0, "id", series.name)
    return table
