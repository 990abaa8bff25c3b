"""The default model: effects around a baseline, which sees the series without them."""

from dataclasses import dataclass, field, replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from torch import Tensor

from fuzzytorch._forecasting.predictors._effect_checks import with_values_ahead
from fuzzytorch._forecasting.predictors._endings import Endings
from fuzzytorch._forecasting.predictors._portable import Portable
from fuzzytorch._forecasting.predictors._portable_effects import portable_with_effects
from fuzzytorch._forecasting.predictors._predictor import Columns, Levels, Predictor
from fuzzytorch._forecasting.predictors._table_effects import Ahead, TableEffects
from fuzzytorch._inputs.samples import Part, Problem, RawWindow, RawWindows, Window, Windows
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.explain import Breakdown, NamedRules, Subject
from fuzzytorch.nets import Net


def latest_value_window(steps: tuple[int, ...]) -> RawWindow:
    """The least that a forecast of these steps needs."""
    return RawWindow((0,), (), steps, "levels")


@dataclass(frozen=True, eq=False)
class _EffectWindows(RawWindows):
    """Windows of the series as they are, with the baseline's windows of the same ticks, and the effects' inputs."""

    inner: Windows = field(kw_only=True)
    ahead: Ahead = field(kw_only=True)

    @property
    def of_baseline(self) -> Windows:
        return self.inner


@dataclass(frozen=True, eq=False)
class EffectsPredictor(Predictor):
    """Takes the effects out of the history, lets the baseline forecast what is left, and puts them back.

    Its net, its named rules and its breakdown are the baseline's.
    """

    kind = "effects"

    inner: Predictor
    effects: TableEffects = field()

    @property
    def baseline(self) -> Predictor:
        return self.inner

    def changed(self, baseline: Predictor, effects: TableEffects | None) -> "EffectsPredictor":
        assert effects is not None
        return EffectsPredictor(baseline, effects)

    @property
    def net(self) -> Net:  # type: ignore[override]
        return self.baseline.net

    @property
    def shares(self) -> list[list[float]]:  # type: ignore[override]
        return self.baseline.shares

    @property
    def window(self) -> Window:  # type: ignore[override]
        return self.baseline.window

    def windows(self, panel: Panel, max_gap: int) -> _EffectWindows:
        steps = self.window.horizon
        # Rows that an effect hides are no gap in the data, however many they are.
        inner = self.baseline.windows(self.effects.removed_from(panel), len(panel.values))
        return _EffectWindows(
            panel, latest_value_window(steps), max_gap, inner=inner, ahead=Ahead(self.effects, panel, steps)
        )

    def endings(self, panel: Panel, max_gap: int) -> Endings:
        inner = self.baseline.endings(self.effects.removed_from(panel), len(panel.values))
        n_rows = int(inner.panel.lengths.max()) + self.effects.reach
        return replace(Endings.of(panel, n_rows, panel), inner=inner)

    def ready(self, endings: Endings, needed: bool = True) -> Endings:
        return with_values_ahead(endings, self.effects, self.window.horizon[-1], needed)

    def _with_effects(self, baseline: Columns, x: Tensor, levels: Levels) -> Columns:
        """Put the effects into the ``baseline`` forecasts, and widen the band by the doubt about their amounts."""
        if not self.effects:
            return baseline
        columns = self.effects.applied(baseline, x)
        doubt = self.effects.doubt(x, baseline["forecast"])
        tail = (1 - (levels.coverage or 0)) / 2
        by_name = {"lower": tail, "upper": 1 - tail} | dict(zip(levels.quantile_columns, levels.quantiles, strict=True))
        for name in by_name.keys() & columns.keys():
            offset = columns[name] - columns["forecast"]
            score = NormalDist().inv_cdf(by_name[name])
            wider = np.sign(score) * np.hypot(offset, score * doubt)
            columns[name] = columns["forecast"] + np.where(offset * score > 0, wider, offset)
        return columns

    def forecasts(self, windows: Any, origins: np.ndarray, levels: Levels) -> Columns:
        return self._with_effects(
            self.baseline.forecasts(windows.of_baseline, origins, levels), windows.ahead(origins), levels
        )

    def part_forecasts(self, problem: Problem, part: Part, levels: Levels) -> Columns:
        return self.forecasts(self.windows(problem.panel, problem.settings.max_gap), problem.origins[part], levels)

    def final_inputs(self, endings: Endings) -> Tensor:
        """The effects' inputs at the steps after the end of each series."""
        return Ahead(self.effects, endings.panel, self.window.horizon)(endings.origins)

    def final_forecasts(self, endings: Endings, levels: Levels) -> Columns:
        baseline = self.baseline.final_forecasts(endings.of_baseline, levels)
        return self._with_effects(baseline, self.final_inputs(endings), levels)

    def named_rules(self, columns: list[str]) -> list[NamedRules]:
        return self.baseline.named_rules(columns[:1])

    def input_names(self, columns: list[str]) -> list[str]:
        return self.baseline.input_names(columns[:1])

    def rule_inputs(self, endings: Endings) -> np.ndarray:
        return self.baseline.rule_inputs(endings.of_baseline)

    def explanation(self, endings: Endings, bases: list[NamedRules]) -> pd.DataFrame:
        return self.baseline.explanation(endings.of_baseline, bases)

    def breakdown(self, windows: Windows, origins: np.ndarray, x: np.ndarray | None = None) -> Breakdown:
        return self.baseline.breakdown(windows.of_baseline, origins, x)

    def subject(self, place: int, panel: Panel) -> Subject:
        return self.baseline.subject(place, panel)

    def packed(self) -> dict[str, Any]:
        return {"effects": self.effects.packed()}

    @classmethod
    def unpacked(cls, net: Any, content: dict[str, Any], settings: RunSettings) -> "EffectsPredictor":
        """``net`` is the baseline's whole predictor here."""
        return cls(net, TableEffects.unpacked(content["effects"]))

    def band_evidence(self, windows: Windows, origins: np.ndarray) -> dict[str, Tensor]:
        return self.baseline.band_evidence(windows.of_baseline, origins)

    def recalibrated(self, evidence: dict[str, Tensor], sums: dict[str, Tensor], levels: Levels) -> "EffectsPredictor":
        return replace(self, inner=self.baseline.recalibrated(evidence, sums, levels))

    def portable(self, endings: Endings) -> Portable:
        inner = self.baseline.portable(endings.of_baseline)
        return portable_with_effects(inner, self.window, self.effects, endings) if self.effects else inner
