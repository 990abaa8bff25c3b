"""The predictor of the default forecast's baseline."""

import copy
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._packing import pack
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, checked_finite
from fuzzytorch._forecasting.predictors._raw_predictor import RawPredictor, holding_the_forecast
from fuzzytorch._forecasting.predictors._siblings import SharedSeason
from fuzzytorch._inputs.samples import RawWindow, Windows, some_of
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._percentiles import QUANTILE_LEVELS
from fuzzytorch.explain import (
    BASELINE_DESCRIPTION,
    BLEND_DESCRIPTION,
    Breakdown,
    NamedRules,
    Subject,
    baseline_inputs,
    baseline_parts,
    baseline_rules,
    blended_rules,
    window_explanation,
)
from fuzzytorch.nets import TESTED, BaselineNet, Split

_VALUES_AT_ONCE = 2**22
# The rules' shares, and the words for their conditions, are measured on this many forecasts (origins times steps).
_EXAMPLES_FOR_WORDS = 2048
# From this many origins at once, float32 is used, which halves the time and moves a forecast by a millionth or so.
_MANY_ORIGINS = 256
# Where more than this share of the values are zero, a band holds more than it should however narrow it is.
_MANY_ZEROS = 0.1


def baseline_window(net: BaselineNet) -> RawWindow:
    return RawWindow(net.lags, (), net.layout.steps, "levels", calendar=("date",) if net.layout.dated else ())


@dataclass(frozen=True, eq=False)
class BaselinePredictor(RawPredictor):
    """The predictor of a ``BaselineNet``, which reads the target alone.

    Attributes:
        quantiles: For each rule base and each of its inputs, the values at 0, 20, ..., 100 per cent of the rows.
        season: What new series borrow from the others, if those agree on a season.
    """

    kind = "baseline"
    has_plain_rules = False
    concludes_forecasts = False

    net: BaselineNet
    shares: list[list[float]]
    quantiles: list[np.ndarray]
    season: SharedSeason | None = None

    @classmethod
    def unmeasured(cls, net: BaselineNet, season: SharedSeason | None = None) -> "BaselinePredictor":
        """Wrap a copy of the net. It can forecast, but cannot tell its rules."""
        return cls(copy.deepcopy(net).cpu().double().eval(), [], [], season)

    @torch.no_grad()
    def measured(self, windows: Windows, origins: np.ndarray) -> "BaselinePredictor":
        """With the rules' shares and inputs as they are at these training ``origins``."""
        origins = some_of(origins, max(_EXAMPLES_FOR_WORDS // len(self.window.horizon), 1))
        found = list(self._splits(windows, origins))
        inputs = [torch.cat([one.descriptors for one in found]).flatten(0, 1)]
        shares = [torch.cat([one.shares for one in found]).mean((0, 1))]
        part = self.net.lag_rules
        if part:
            values = pd.DataFrame(windows.inputs(origins)[:, : len(part.lags)]).ffill(axis=1).fillna(0.0)
            inputs.append(part.inputs(torch.tensor(values.to_numpy())))
            shares.append(part.net.rule_weights((inputs[1] - part.means[:-1]) / part.scales[:-1])[0].mean(0))
        quantiles = [np.quantile(one.numpy(), QUANTILE_LEVELS, axis=0).T for one in inputs]
        return BaselinePredictor(self.net, [one.tolist() for one in shares], quantiles, self.season)

    def packed(self) -> dict[str, Any]:
        return {"quantiles": list(map(pack, self.quantiles)), "season": self.season and self.season.packed()}

    @classmethod
    def unpacked(cls, net: BaselineNet, content: dict[str, Any], settings: RunSettings) -> "BaselinePredictor":
        season = SharedSeason.unpacked(content["season"]) if content["season"] else None
        return cls(net, content["shares"], [one.numpy() for one in content["quantiles"]], season)

    @cached_property
    def window(self) -> RawWindow:  # type: ignore[override]
        return baseline_window(self.net)

    @property
    def description(self) -> str:
        part = self.net.lag_rules
        return (
            f"{BASELINE_DESCRIPTION} {BLEND_DESCRIPTION.format(part.weights.mean())}" if part else BASELINE_DESCRIPTION
        )

    def _net_for(self, origins: np.ndarray) -> BaselineNet:
        if len(origins) < _MANY_ORIGINS:
            return self.net
        net = copy.deepcopy(self.net)
        for part in (net.reader, net.encoder, net.rules):
            part.float()
        return net

    def _batches(
        self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None
    ) -> Iterator[tuple[Tensor, Tensor]]:
        """The windows without any borrowed season, and that season's factors ``[origins, steps]`` on the forecasts."""
        for chunk in windows.chunks(origins, max(_VALUES_AT_ONCE // self.net.values_per_row, 1)):
            some = origins[chunk]
            inputs = windows.inputs(some) if x is None else x[chunk].copy()
            factors = np.ones((len(some), len(self.window.horizon)))
            if self.season:
                self.season.lend(windows.panel, some, self.window, self.net.layout.long, inputs, factors)
            yield torch.from_numpy(inputs), torch.from_numpy(factors)

    @torch.no_grad()
    def forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        net = self._net_for(origins)
        wanted = levels.by_column
        pieces = []
        for x, factors in self._batches(windows, origins):
            found = net._distribution(x)
            columns = [found.forecast[..., None], net._quantiles(found, list(wanted.values()))]
            scaled = torch.cat(columns, -1) * factors[..., None]
            pieces.append(torch.cat([scaled, found.least_width[..., None]], -1))
        forecast, *quantiles, width = torch.cat(pieces).permute(2, 0, 1).contiguous().numpy()
        return holding_the_forecast(
            {"forecast": checked_finite(forecast)} | dict(zip(wanted, quantiles, strict=True)), width
        )

    def _within_the_data(self, windows: Windows, origins: np.ndarray) -> tuple["BaselinePredictor", Windows]:
        """The predictor and windows for only those steps that have a row from some origin."""
        panel = windows.panel
        horizon = self.window.horizon
        count = max(bisect_right(horizon, (panel.ends[panel.members[origins]] - 1 - origins).max()), 1)
        if count == len(horizon) or self.net.lag_rules:
            return self, windows
        shorter = replace(self, net=self.net._first_steps(count))
        return shorter, replace(windows, window=shorter.window)

    def scored_forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        shorter, windows = self._within_the_data(windows, origins)
        padding = ((0, 0), (0, len(self.window.horizon) - len(shorter.window.horizon)))
        columns = shorter.forecasts(windows, origins, levels)
        return {name: np.pad(one, padding, constant_values=np.nan) for name, one in columns.items()}

    def band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        shorter, windows = self._within_the_data(windows, origins)
        return shorter._band_evidence(windows, origins)

    @torch.no_grad()
    def _band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        net = self._net_for(origins)
        found = [(net._distribution(x), factors) for x, factors in self._batches(windows, origins)]
        actual = torch.from_numpy(windows.actual(origins))
        errors = actual - torch.cat([one.median * factors for one, factors in found])
        has_zeros = torch.cat([one.zeros for one, _ in found]) > _MANY_ZEROS
        return {
            "sizes": (actual - torch.cat([one.forecast * factors for one, factors in found])).abs().nanmean(1),
            "errors": errors.masked_fill(has_zeros, torch.nan),
            "offsets": torch.cat([one.offsets * factors[..., None] for one, factors in found]).float(),
        }

    def recalibrated(self, evidence: dict[str, Tensor], sums: dict[str, Tensor], levels: Levels) -> "BaselinePredictor":
        self.net.calibration.fit(evidence["errors"], evidence["offsets"].double(), self.net.reader.steps)
        return self

    def named_rules(self, columns: list[str]) -> list[NamedRules]:
        own = baseline_rules(self.net, self.shares[0], self.quantiles[0])
        return (
            [own, blended_rules(self.net, columns[0], self.shares[1], self.quantiles[1])]
            if self.net.lag_rules
            else [own]
        )

    def input_names(self, columns: list[str]) -> list[str]:
        return baseline_inputs(self.net)

    def _splits(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Iterator[Split]:
        """With any borrowed season added to the part of that season."""
        for inputs, factors in self._batches(windows, origins, x):
            split = self.net.split(inputs)
            concluded = split.latest[..., None] + split.added.sum(-1)
            split.added[..., self._borrowed_part] += (factors[..., None] - 1) * concluded
            yield split

    @property
    def _borrowed_part(self) -> int:
        layout = self.net.layout
        is_yearly = self.season and len(self.season.factors) > layout.long
        return self.net.parts.index(layout.year if is_yearly else layout.long) if self.season else 0

    def rule_inputs(self, endings: Endings) -> np.ndarray:
        return torch.cat(
            [one.descriptors for one in self._splits(endings.windows(self.window), endings.origins)]
        ).numpy()

    def explanation(self, endings: Endings, bases: list[NamedRules]) -> pd.DataFrame:
        found = self.breakdown(endings.windows(self.window), endings.origins)
        return window_explanation(bases[0], self.window.horizon, found.latest, found.shares, found.conclusions)

    def subject(self, place: int, panel: Panel) -> Subject:
        return Subject(f"the {TESTED[place]}", "score", f"low {TESTED[place]}", f"high {TESTED[place]}")

    def breakdown(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Breakdown:
        pieces = ((one.latest, one.shares, one.added, one.descriptors) for one in self._splits(windows, origins, x))
        latest, shares, added, descriptors = (torch.cat(part).numpy() for part in zip(*pieces, strict=True))
        tested = {place: descriptors[..., place] for place in range(len(TESTED))}
        return Breakdown(baseline_parts(self.net, windows.panel.clock), latest, shares, added, tested)
