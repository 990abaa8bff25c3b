"""The predictor of a net that reads standardised lags."""

import warnings
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._packing import pack_arrays, unpack_arrays
from fuzzytorch._forecasting.predictors._portable import Portable, portable_on_lags
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, Predictor, checked_finite
from fuzzytorch._inputs.samples import Part, Problem, Scaling, SeriesScales, Window, Windows
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.evaluation import VOLATILITY_ROWS, Intervals, volatility
from fuzzytorch.explain import (
    LEVEL,
    Breakdown,
    NamedRules,
    Subject,
    explanation,
    inner_rules,
    lag_parts,
    lag_subject,
    variables,
    warn_if_unfamiliar,
)
from fuzzytorch.nets import Net, RecurrentNet, TSKNet

_ROWS_AT_ONCE = 8192
_TYPICAL_UNITS = (
    "Each series is first moved to the mean and spread of a typical series, and the rules are in that one's units."
)


@dataclass(frozen=True, eq=False)
class LagPredictor(Predictor):
    """A net on a window of lags, with the scaling around it and conformal intervals.

    Attributes:
        series_scales: The scale of each series, if the model has several and they do not share one.
        reset_state: Whether a recurrent net's state restarts where a part of the fitted table begins.
    """

    kind = "lags"
    rules_read_window = True

    net: Net
    shares: list[list[float]]
    window: Window
    scaling: Scaling
    series_scales: SeriesScales | None
    reset_state: bool = False
    intervals: Intervals | None = None

    @classmethod
    @torch.no_grad()
    def of(cls, net: Net, problem: Problem, reset_state: bool = False) -> "LagPredictor":
        """Wrap a net that was trained on the problem, and measure its rules' shares of the training samples."""
        origins = problem.origins["training"]
        inputs = (torch.from_numpy(problem.inputs(origins[chunk])) for chunk in problem.windows.chunks(origins))
        sums = [[weights.sum(0) for weights in net.rule_weights(x)] for x in inputs]
        shares = [(torch.stack(base).sum(0) / len(origins)).tolist() for base in zip(*sums, strict=True)]
        return cls(net, shares, problem.window, problem.scaling, problem.series_scales, reset_state)

    def packed(self) -> dict[str, Any]:
        return {
            "window": asdict(self.window),
            "scaling": pack_arrays(self.scaling),
            "series_scales": pack_arrays(self.series_scales),
            "intervals": self.intervals and asdict(self.intervals),
        }

    @classmethod
    def unpacked(cls, net: Net, content: dict[str, Any], settings: RunSettings) -> "LagPredictor":
        scales = unpack_arrays(Scaling, content["scaling"]), unpack_arrays(SeriesScales, content["series_scales"])
        intervals = content["intervals"] and Intervals(**content["intervals"])
        return cls(net, content["shares"], Window(**content["window"]), *scales, settings.model.reset_state, intervals)

    def calibrated(self, errors: np.ndarray, recent: np.ndarray, levels: Levels) -> "LagPredictor":
        """Add intervals from held-out ``errors`` and the ``recent`` volatility, in the typical series' units."""
        if levels == Levels():
            return self
        intervals = Intervals.calibrate(errors, recent, levels.coverage or 0.9, self.window.horizon, levels.quantiles)
        return replace(self, intervals=intervals)

    @torch.no_grad()
    def band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        errors = torch.from_numpy(windows.actual(origins) - self.forecasts(windows, origins, Levels())["forecast"])
        return {
            "sizes": errors.abs().nanmean(1),
            "errors": errors / torch.from_numpy(windows.stretch(origins)),
            "volatility": torch.from_numpy(volatility(windows, origins)),
        }

    def recalibrated(self, evidence: dict[str, Tensor], sums: dict[str, Tensor], levels: Levels) -> "LagPredictor":
        return self.calibrated(evidence["errors"].numpy(), evidence["volatility"].numpy(), levels)

    def portable(self, endings: Endings) -> Portable:
        return portable_on_lags(self.net, self.window, self.scaling, endings)

    def conclusion_range(self) -> tuple[bool, np.ndarray]:
        return self.window.form == "changes", self.scaling.quantiles[-1, [0, -1]]

    def with_intervals_of(self, other: Predictor) -> "LagPredictor":
        """A copy with the intervals of a predictor that was fitted on fewer rows.

        The typical series may have had another size there, so the intervals are rescaled.
        """
        assert isinstance(other, LagPredictor)
        intervals = other.intervals
        if intervals and self.series_scales and other.series_scales:
            intervals = intervals.stretched(self.series_scales.stretch_from(other.series_scales))
        return replace(self, intervals=intervals)

    @property
    def description(self) -> str:
        return f"{self.net.description} {_TYPICAL_UNITS if self.series_scales else ''}".strip()

    def _inputs(self, windows: Windows, origins: np.ndarray) -> Tensor:
        return torch.from_numpy(self.scaling.inputs(windows.inputs(origins)))

    def _in_units(self, outputs: Tensor, windows: Windows, origins: np.ndarray) -> np.ndarray:
        return checked_finite(windows.in_units(self.scaling.restore(outputs.numpy()), origins))

    def _with_bands(self, forecast: np.ndarray, stretch: np.ndarray, recent: np.ndarray, levels: Levels) -> Columns:
        columns = {"forecast": forecast}
        if self.intervals and levels.coverage:
            half = stretch * self.intervals.half_widths(recent)
            columns |= {"lower": forecast - half, "upper": forecast + half}
        if self.intervals and levels.quantiles:
            quantiles = forecast + stretch * self.intervals.quantile_offsets(recent)
            columns |= dict(zip(levels.quantile_columns, quantiles, strict=True))
        return columns

    def windows(self, panel: Panel, max_gap: int) -> Windows:
        return Windows(panel, self.window, max_gap, self.series_scales.of_ticks(panel) if self.series_scales else None)

    def _columns(self, outputs: Tensor, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        forecast = self._in_units(outputs, windows, origins)
        if levels == Levels():
            return {"forecast": forecast}
        return self._with_bands(forecast, windows.stretch(origins), volatility(windows, origins), levels)

    @torch.no_grad()
    def forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        outputs = torch.cat([self.net(self._inputs(windows, origins[chunk])) for chunk in windows.chunks(origins)])
        return self._columns(outputs, windows, origins, levels)

    @torch.no_grad()
    def part_forecasts(self, problem: Problem, part: Part, levels: Levels) -> Columns:
        windows = problem.windows
        origins = problem.origins[part]
        if not isinstance(self.net, RecurrentNet):
            return self.forecasts(windows, origins, levels)
        # A recurrent net builds its state from the rows before the part, so it reads those too.
        (ticks, restart) = problem.history(part, self.reset_state)
        pieces = []
        state = None
        for chunk in windows.chunks(ticks):
            y, state = self.net(self._inputs(windows, ticks[chunk]), state, torch.from_numpy(restart[chunk]))
            pieces.append(y)
        return self._columns(torch.cat(pieces)[np.searchsorted(ticks, origins)], windows, origins, levels)

    def endings(self, panel: Panel, max_gap: int) -> Endings:
        windows = self.windows(panel, max_gap)
        last = panel.ends - 1
        filled = replace(panel, values=windows.without_wild.filled(None))
        endings = Endings.of(filled, max(self.window.reach, VOLATILITY_ROWS + 1), panel)
        endings = replace(
            endings,
            volatility=volatility(windows, last),
            resizing=windows.resizing and windows.resizing[last],
            states=self._final_states(windows),
        )
        bridged = endings.windows(self.window).has_inputs[endings.origins] & ~windows.has_inputs[last]
        if bridged.any():
            others = f" and of {bridged.sum() - 1:,} other series" if int(bridged.sum()) > 1 else ""
            warnings.warn(
                f"The last rows of {panel.described(int(bridged.argmax()))}{others} have a gap longer than "
                f"data.max_gap={max_gap}. The forecast rests on the value before it.",
                stacklevel=2,
            )
        return endings

    @torch.no_grad()
    def _final_states(self, windows: Windows) -> Tensor | None:
        """A recurrent net's state before each series' last row: ``[series, state]``."""
        if not isinstance(self.net, RecurrentNet):
            return None
        panel = windows.panel
        width = self.net(torch.zeros(1, len(self.window.inputs), dtype=torch.float64))[1].shape[-1]
        states = torch.zeros(panel.n_series, width, dtype=torch.float64)
        # Only the unbroken rows before the last matter. Series with as many of those are read side by side.
        breaks = np.maximum.accumulate(np.where(windows.has_inputs, -1, np.arange(len(panel.values))))
        first = np.maximum(np.r_[-1, breaks][panel.ends - 1] + 1, panel.starts)
        lengths = panel.ends - 1 - first
        for length in np.unique(lengths[lengths > 0]):
            series = np.flatnonzero(lengths == length)
            step = max(1, _ROWS_AT_ONCE // len(series))
            for start in range(0, length, step):
                ticks = first[series, None] + np.arange(start, min(start + step, length))
                x = self._inputs(windows, ticks.ravel()).unflatten(0, ticks.shape)
                states[series] = self.net(x, states[series])[1]
        return states

    def _checked_windows(self, endings: Endings) -> Windows:
        """The windows of the endings, with a warning if an input lies far outside the training range."""
        windows = endings.windows(self.window)
        panel = endings.panel
        inputs = variables(panel.columns, self.window, self.scaling)[0]
        warn_if_unfamiliar(windows.inputs(endings.origins), inputs, panel.described)
        return windows

    @torch.no_grad()
    def final_forecasts(self, endings: Endings, levels: Levels) -> Columns:
        windows = self._checked_windows(endings)
        origins = endings.origins
        outputs = []
        for chunk in windows.chunks(origins):
            x = self._inputs(windows, origins[chunk])
            if isinstance(self.net, RecurrentNet):
                outputs.append(self.net(x[:, None], None if endings.states is None else endings.states[chunk])[0][:, 0])
            else:
                outputs.append(self.net(x))
        forecast = self._in_units(torch.cat(outputs), windows, origins)
        return self._with_bands(forecast, windows.stretch(origins), endings.volatility, levels)

    def named_rules(self, columns: list[str]) -> list[NamedRules]:
        named = variables(columns, self.window, self.scaling)
        bases = zip(self.net.rule_bases(), self.shares, strict=True)
        return [NamedRules.of(base, shares, *named) for base, shares in bases] + inner_rules(self.net, *named)

    def input_names(self, columns: list[str]) -> list[str]:
        return self.window.net_input_names(columns)

    def rule_inputs(self, endings: Endings) -> np.ndarray:
        return endings.windows(self.window).inputs(endings.origins)[:, None].repeat(len(self.window.horizon), 1)

    @torch.no_grad()
    def explanation(self, endings: Endings, bases: list[NamedRules]) -> pd.DataFrame:
        windows = self._checked_windows(endings)
        origins = endings.origins
        tables = []
        output = variables(endings.panel.columns, self.window, self.scaling)[1][0]
        x = self._inputs(windows, origins)
        starts = windows.in_units(np.zeros((len(origins), 1)), origins)
        for series, stretch in enumerate(windows.stretch(origins)[:, 0]):
            state = None if endings.states is None else endings.states[series]
            in_own_units = replace(output, mean=stretch * output.mean, scale=stretch * output.scale)
            table = explanation(bases, self.net, x[series, None], state, self.window, starts[series, 0], in_own_units)
            tables.append(table.assign(series=series))
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def has_breakdown(self) -> bool:
        if len(self.shares) != 1 or isinstance(self.net, RecurrentNet):
            return False
        base = self.net.rule_bases()[0]
        return not base.conclusions and not base.place

    @property
    def has_parts(self) -> bool:
        return isinstance(self.net, TSKNet)

    def subject(self, place: int, panel: Panel) -> Subject:
        return lag_subject(place, self.window, panel)

    @torch.no_grad()
    def breakdown(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Breakdown:
        window = self.window
        (named,) = self.named_rules(windows.panel.columns)
        x = windows.inputs(origins) if x is None else x
        slopes = torch.stack([rule.slopes for rule in named.rules], 1).numpy()
        intercepts = torch.stack([rule.intercepts for rule in named.rules], 1).numpy()
        # Earlier values of the target count from the latest one, and other inputs from their usual values. The level
        # is what a rule concludes when all of them are there.
        is_target = window.input_columns == 0
        is_change = window.references != np.arange(x.shape[1])
        neutral = np.where(is_change, 0.0, np.where(is_target, x[:, :1], [one.usual for one in named.inputs]))
        level = intercepts + np.tensordot(neutral, slopes, (1, 2)) - x[:, :1, None] * (window.form == "levels")
        owners = np.array(lag_parts(window, windows.panel), dtype=object)
        parts = list(dict.fromkeys(owners))
        added = [
            level
            if part == LEVEL
            else np.tensordot((x - neutral)[:, owners == part], slopes[..., owners == part], (1, 2))
            for part in parts
        ]
        latest = windows.in_units(x[:, :1] * (window.form == "levels"), origins)
        shares = self.net.rule_weights(torch.from_numpy(self.scaling.inputs(x)))[0].numpy()
        tested = {j: np.broadcast_to(x[:, j, None], level.shape[:2]) for rule in named.rules for j in rule.conditions}
        in_units = np.stack(added, -1) * windows.stretch(origins)[..., None, None]
        return Breakdown(parts, latest, np.broadcast_to(shares[:, None], level.shape), in_units, tested)

    @torch.no_grad()
    def state_functions(self, problem: Problem) -> tuple[np.ndarray, np.ndarray] | None:
        if not isinstance(self.net, RecurrentNet):
            return None
        (ticks, restart) = problem.history("test", self.reset_state)
        origins = problem.origins["test"]
        found = self.net.state_functions(self._inputs(problem.windows, ticks), torch.from_numpy(restart))
        if found is None:
            return None
        rows = np.searchsorted(ticks, origins)
        return self._in_units(found[0][rows, :, 0], problem.windows, origins), found[1][rows].numpy()
