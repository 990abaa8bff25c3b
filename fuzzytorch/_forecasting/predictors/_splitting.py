"""A forecast split into its baseline and its effects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._forecasting.predictors._table_effects import TableEffects
from fuzzytorch._inputs.series import Panel, seasons
from fuzzytorch.explain import BASELINE, EFFECTS, FORECAST, LEVEL, ToldEffect, season_words


@dataclass(frozen=True, eq=False)
class Split:
    """Forecasts ``[series, steps]`` as a ``baseline``, and for each effect its ``degrees`` and what it ``added``."""

    baseline: np.ndarray
    degrees: np.ndarray
    added: np.ndarray

    @classmethod
    def of(cls, effects: TableEffects, x: Tensor, baseline: np.ndarray) -> "Split":
        layer = effects.layer
        return cls(baseline, layer.degrees(x).numpy(), layer.contributions(x, torch.tensor(baseline)).numpy())

    def __getitem__(self, series: np.ndarray) -> "Split":
        return Split(self.baseline[series], self.degrees[series], self.added[series])

    def by_subject(self, told: list[ToldEffect], taken: list[str]) -> dict[str, np.ndarray]:
        """What the effects of each column, or kind of day, add together. The ``taken`` names are avoided."""
        sums: dict[str, np.ndarray] = {}
        for effect, added in zip(told, np.moveaxis(self.added, -1, 0), strict=True):
            name = f"column {effect.subject}" if effect.subject in taken else effect.subject
            sums[name] = sums.get(name, 0) + added
        return sums

    def explanation(self, told: list[ToldEffect], steps: tuple[int, ...]) -> pd.DataFrame:
        """For each series and step, a row for the baseline, and one for each effect that holds."""
        weights = np.concatenate([np.full((*self.baseline.shape, 1), np.nan), self.degrees], -1)
        series, places, rules = np.nonzero(weights != 0)
        amounts = np.concatenate([self.baseline[..., None], self.added], -1)
        columns = {
            "step": np.array(steps)[places],
            "part_of": FORECAST,
            "base": np.where(rules == 0, "", EFFECTS),
            "rule": pd.Series(rules, dtype="Int64").mask(rules == 0),
            "weight": weights[series, places, rules],
            "contribution": amounts[series, places, rules],
            "reason": np.array([BASELINE, *map(str, told)], object)[rules],
            "series": series,
        }
        return pd.DataFrame(columns)


def from_the_level(parts: dict[str, np.ndarray], panel: Panel) -> dict[str, np.ndarray]:
    """Rules on lags measure a season from the latest value. Measure it from the mean of the last cycle instead."""
    members = pd.Series(panel.members[panel.is_past])
    y = pd.Series(panel.filled(None)[panel.is_past, 0]).groupby(members)
    start = y.last()
    parts = dict(parts)
    for length in sorted(seasons(panel.clock).values()):
        name = season_words(length, panel.clock)[1]
        if name in parts and length <= panel.lengths.min():
            mean = y.tail(length).groupby(members).mean()
            offset = (start - mean).to_numpy()[:, None]
            parts[name] = parts[name] + offset
            parts[LEVEL] = parts[LEVEL] - offset
            start = mean
    return parts
