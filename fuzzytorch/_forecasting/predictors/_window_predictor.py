"""The predictor of the rule base that reads raw windows."""

import copy
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._packing import pack
from fuzzytorch._forecasting.predictors._portable import Portable, portable_on_raw_windows
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, Predictor, checked_finite
from fuzzytorch._inputs.samples import LEAST_HISTORY, Part, Problem, RawWindow, RawWindows, Windows, some_of
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch._percentiles import QUANTILE_LEVELS
from fuzzytorch.explain import (
    Breakdown,
    NamedRules,
    Subject,
    descriptor_subject,
    term_part,
    window_explanation,
    window_inputs,
    window_rules,
)
from fuzzytorch.features import WindowSpec
from fuzzytorch.nets import Reasons, WindowRulesNet

# A net works on this many values at a time. More would fall out of the processor's cache.
_VALUES_AT_ONCE = 2**22
# The rules' shares, and the words for their conditions, are measured on this many forecasts (origins times steps).
_EXAMPLES_FOR_WORDS = 8192


def raw_window(spec: WindowSpec) -> RawWindow:
    """The same layout as a window of ``samples``, which reads the values from a panel."""

    def lags(offsets: list[int], n_columns: int = 1) -> tuple[int, ...]:
        return tuple(-offset for offset in offsets) if n_columns else ()

    return RawWindow(
        lags(spec.target_offsets),
        lags(spec.feature_offsets, spec.n_features),
        spec.steps,
        "levels",
        spec.n_features,
        spec.n_known,
        spec.calendar,
        known_lags=lags(spec.known_offsets, spec.n_known),
    )


def batches(net: WindowRulesNet, windows: Windows, origins: np.ndarray) -> Iterator[Tensor]:
    """The windows at these origins, in batches of a size that suits the net."""
    for chunk in windows.chunks(origins, _VALUES_AT_ONCE // net.values_per_row):
        yield torch.from_numpy(windows.inputs(origins[chunk]))


def forecasts_and_spreads(net: WindowRulesNet, windows: Windows, origins: np.ndarray) -> tuple[Tensor, Tensor, Tensor]:
    """The forecasts from these origins, and their spreads below and above, each ``[origins, steps]``."""
    pieces = [net.with_spreads(x) for x in batches(net, windows, origins)]
    forecasts, below, above = (torch.cat(part) for part in zip(*pieces, strict=True))
    return forecasts, below, above


@dataclass(frozen=True, eq=False)
class WindowPredictor(Predictor):
    """The predictor of a ``WindowRulesNet``, which scales each window and holds its band itself.

    Attributes:
        quantiles: For each input of the rules, its values at even steps from 0 to 100% of the training rows.
    """

    kind = "raw windows"
    least_history = LEAST_HISTORY
    endings_suffice = True

    net: WindowRulesNet
    shares: list[list[float]]
    quantiles: np.ndarray

    @classmethod
    def of(cls, net: WindowRulesNet, windows: Windows, origins: np.ndarray) -> "WindowPredictor":
        """Wrap a copy of the net, and measure its rules at the training ``origins``."""
        net = copy.deepcopy(net).cpu().double().eval()
        most = max(_EXAMPLES_FOR_WORDS // len(net.spec.steps), 64)
        found = [net.reasons(x) for x in batches(net, windows, some_of(origins, most))]
        inputs = torch.cat([window_inputs(one) for one in found]).flatten(0, 1).numpy()
        shares = torch.cat([one.shares for one in found]).mean((0, 1)).tolist()
        return cls(net, [shares], np.quantile(inputs, QUANTILE_LEVELS, axis=0).T)

    def packed(self) -> dict[str, Any]:
        return {"quantiles": pack(self.quantiles)}

    @classmethod
    def unpacked(cls, net: WindowRulesNet, content: dict[str, Any], settings: RunSettings) -> "WindowPredictor":
        return cls(net, content["shares"], content["quantiles"].numpy())

    @cached_property
    def window(self) -> RawWindow:  # type: ignore[override]
        return raw_window(self.net.spec)

    def windows(self, panel: Panel, max_gap: int) -> Windows:
        return RawWindows(panel, self.window, max_gap)

    @torch.no_grad()
    def forecasts(self, windows: Windows, origins: np.ndarray, levels: Levels) -> Columns:
        band = (
            {} if levels.coverage is None else {"lower": 0.5 - levels.coverage / 2, "upper": 0.5 + levels.coverage / 2}
        )
        wanted = band | dict(zip(levels.quantile_columns, levels.quantiles, strict=True))
        pieces = [self.net.with_quantiles(x, list(wanted.values())) for x in batches(self.net, windows, origins)]
        forecast, quantiles = (torch.cat(part).numpy() for part in zip(*pieces, strict=True))
        columns = {"forecast": checked_finite(forecast)} | {name: quantiles[..., k] for k, name in enumerate(wanted)}
        if band:
            # The band must hold the forecast, and the mean of rare counts can lie above their upper quantile.
            columns |= {
                "lower": np.minimum(columns["lower"], forecast),
                "upper": np.maximum(columns["upper"], forecast),
            }
        return columns

    @torch.no_grad()
    def band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        forecast, below, above = forecasts_and_spreads(self.net, windows, origins)
        errors = torch.from_numpy(windows.actual(origins)) - forecast
        return {"sizes": errors.abs().nanmean(1), "errors": errors, "below": below, "above": above}

    def recalibrated(self, evidence: dict[str, Tensor], sums: dict[str, Tensor], levels: Levels) -> "WindowPredictor":
        # Calibration moves part of the way from where the band stands, so each starts from the fit's.
        multiples = self.net.band.multiples
        multiples.copy_(sums.setdefault("fitted_band", multiples.clone()))
        self.net.calibrate(evidence["errors"], evidence["below"], evidence["above"])
        return self

    def portable(self, endings: Endings) -> Portable:
        return portable_on_raw_windows(self.net, self.window, endings)

    def part_forecasts(self, problem: Problem, part: Part, levels: Levels) -> Columns:
        return self.forecasts(problem.windows, problem.origins[part], levels)

    def endings(self, panel: Panel, max_gap: int) -> Endings:
        # Across daylight saving, a window reaches an hour further back.
        n_extra = (
            int(3600 // panel.clock.count) if panel.clock.unit == "second" and getattr(panel.stamps, "tz", None) else 0
        )
        return Endings.of(panel, self.window.reach + n_extra, panel)

    def final_forecasts(self, endings: Endings, levels: Levels) -> Columns:
        return self.forecasts(endings.windows(self.window), endings.origins, levels)

    def named_rules(self, columns: list[str]) -> list[NamedRules]:
        return [window_rules(self.net, columns, self.shares[0], self.quantiles)]

    def input_names(self, columns: list[str]) -> list[str]:
        return [one.name for one in self.named_rules(columns)[0].inputs]

    def _reasons(self, endings: Endings) -> Iterator[Reasons]:
        return map(self.net.reasons, batches(self.net, endings.windows(self.window), endings.origins))

    def rule_inputs(self, endings: Endings) -> np.ndarray:
        inputs = torch.cat([window_inputs(one) for one in self._reasons(endings)]).numpy()
        # Conditions read a descriptor beyond its limits as if it were at them.
        for condition in (one for rule in self.net.conditions() for one in rule):
            place = 1 + self.net.descriptor_labels.index(condition.descriptor)
            inputs[..., place] = inputs[..., place].clip(*condition.limits)
        return inputs

    def explanation(self, endings: Endings, bases: list[NamedRules]) -> pd.DataFrame:
        parts = [(one.reference, one.shares, one.conclusions) for one in self._reasons(endings)]
        latest, shares, conclusions = (torch.cat(part).numpy() for part in zip(*parts, strict=True))
        return window_explanation(bases[0], self.window.horizon, latest, shares, conclusions)

    def subject(self, place: int, panel: Panel) -> Subject:
        return descriptor_subject(self.net.descriptor_labels[place - 1], self.net.spec, panel)

    @torch.no_grad()
    def breakdown(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Breakdown:
        net = self.net
        coefficients = self.net.coefficients()
        given = None if x is None else torch.from_numpy(x).split(max(_VALUES_AT_ONCE // net.values_per_row, 1))
        found = [net.reasons(one) for one in given or batches(net, windows, origins)]
        pieces = ((one.reference, one.shares, one.terms, one.descriptors) for one in found)
        latest, shares, terms, descriptors = (torch.cat(part) for part in zip(*pieces, strict=True))
        owners = np.array([term_part(label, net.spec, windows.panel) for label in net.term_labels], dtype=object)
        parts = sorted(dict.fromkeys(owners), key=lambda part: part not in ("level", "trend"))
        masks = (torch.from_numpy(owners == part) for part in parts)
        added = [torch.einsum("ost,srt->osr", terms[..., own], coefficients[..., own]) for own in masks]
        limits = {net.descriptor_labels.index(one.descriptor): one.limits for rule in net.conditions() for one in rule}
        tested = {1 + place: descriptors[..., place].numpy().clip(*own) for place, own in limits.items()}
        return Breakdown(parts, latest.numpy(), shares.numpy(), torch.stack(added, -1).numpy(), tested)
