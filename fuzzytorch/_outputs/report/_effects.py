"""The default model's part of the page: its story, and each effect beside what the data shows."""

from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._forecasting.predictors import Fitted, TableEffects
from fuzzytorch._inputs.samples import some_of
from fuzzytorch._inputs.series import Panel
from fuzzytorch._outputs.report._sections import tag
from fuzzytorch.evaluation import suited_window
from fuzzytorch.explain import Story, ToldEffect
from fuzzytorch.written import column_text

_MOST_SERIES = 100
_BINS = 16
_CURVE_POINTS = 120
# What is usual for a row is the median at its place in so many cycles on either side.
_CYCLES = 4
_PICTURES = (
    "In each picture the line is the effect. The dots are how far the data lay from what was usual around it, with "
    "the other effects taken out."
)


def story_section(fitted: Fitted) -> list[str]:
    story = fitted.rules
    assert isinstance(story, Story)
    parts = [tag("h2", "The baseline"), tag("p", story._ordinary), tag("h2", "Effects")]
    if fitted.told_effects:
        parts.append(tag("p", f"{story._preface} {_PICTURES}", "note"))
    else:
        parts.append(tag("p", "None was found, so the forecast is the baseline."))
    for place, effect in enumerate(fitted.told_effects):
        text = tag("p", str(effect), "effect") + tag("p", effect.remark, "note")
        parts.append(f'<div class="rule" id="rule-{place}"><div>{text}</div></div>')
    return [*parts, *(tag("p", note) for note in story._notes)]


def _usual(without: Panel, period: int) -> np.ndarray:
    """For each tick, the median of the ticks that lie whole periods away."""
    y = pd.Series(without.values[:, 0]).groupby(without.members)
    around = [y.shift(side * cycle * period) for cycle in range(1, _CYCLES + 1) for side in (-1, 1)]
    return pd.concat(around, axis=1).median(axis=1).to_numpy()


def _listed(values: Any) -> list[float | None]:
    return [float(f"{one:.6g}") if np.isfinite(one) else None for one in np.asarray(values, float)]


def _against_column(told: ToldEffect, place: int, x: torch.Tensor, seen: np.ndarray, unit: float) -> dict[str, Any]:
    """The effect along one of its inputs, where its other conditions hold in full."""
    effect = told.effect
    own = effect._replace(when=tuple(one for one in effect.when if place in one.inputs))
    others = effect._replace(when=tuple(one for one in effect.when if place not in one.inputs))
    rows = (others.degree(x) == 1).numpy() & np.isfinite(seen) & ~x[:, place].isnan().numpy()
    if not rows.any():
        return {}
    values = pd.Series(x[:, place].numpy()[rows])
    has_few = values.nunique() <= _BINS
    bins: Any = values if has_few else pd.cut(values, _BINS)
    dots = pd.Series(seen[rows]).groupby(bins, observed=True).median()
    dots.index = pd.Index(values.groupby(bins, observed=True).mean())
    grid = np.union1d(np.linspace(values.min(), values.max(), 0 if has_few else _CURVE_POINTS), dots.index)
    line = unit * effect.amount * own.term(torch.from_numpy(grid)[:, None].expand(-1, x.shape[1]))
    label = column_text(told.readings[place], told.words)
    return {"x": grid.tolist(), "line": _listed(line), "dots": _listed(dots.reindex(grid)), "across": label}


def _around_its_start(degrees: np.ndarray, adds: np.ndarray, seen: np.ndarray, panel: Panel, reach: int) -> dict:
    """The median course before and after the rows in which the effect begins to hold."""
    begins = (degrees > 0) & ((np.roll(degrees, 1) == 0) | (panel.places == 0)) & panel.is_past
    starts = some_of(np.flatnonzero(begins), 2000)[:, None]
    if not len(starts):
        return {}
    offsets = np.arange(-reach // 2, reach + 1)
    ticks = (starts + offsets).clip(0, len(degrees) - 1)
    within = (panel.members[ticks] == panel.members[starts]) & (ticks == starts + offsets)
    line, dots = (pd.DataFrame(np.where(within, one[ticks], np.nan)).median() for one in (adds, seen))
    return {
        "x": offsets.tolist(),
        "line": _listed(line),
        "dots": _listed(dots),
        "across": "steps from where it begins to hold",
    }


def effect_pictures(fitted: Fitted, panel: Panel) -> list[dict[str, Any]]:
    """For each effect, the ``line`` of what it adds and the ``dots`` of the data, in the units of its amount."""
    effects: TableEffects | None = fitted.predictor.effects
    if not effects:
        return []
    panel = panel.take(np.isin(panel.members, some_of(np.arange(panel.n_series), _MOST_SERIES)))
    seasons = [one for one in suited_window(panel, panel.is_past).seasons if 3 * one <= panel.lengths.max()]
    usual = _usual(effects.removed_from(panel), max(seasons, default=1))
    x = effects.inputs(panel)
    added = effects.layer.contributions(x, torch.tensor(usual)).numpy()
    unexplained = panel.values[:, 0] - usual - added.sum(1)
    pictures = []
    for told, own in zip(fitted.told_effects, added.T, strict=True):
        effect = told.effect
        is_share = effect.kind == "share"
        per_unit = 100 / np.where(usual > 0, usual, np.nan) if is_share else 1.0
        seen = (own + unexplained) * per_unit
        reason = told.reason
        place = effects.readings.index(reason) if reason else 0
        if reason and reason.kind == "column" and effect.kind != "value":
            picture = _against_column(told, place, x, seen, 100.0 if is_share else 1.0)
        else:
            reach = max(min(seasons, default=0), 6) if len(seasons) > 1 else 6
            picture = _around_its_start(effect.degree(x).numpy(), own * per_unit, seen, panel, reach)
        pictures.append(picture and picture | {"up": "per cent added" if is_share else f"{panel.columns[0]} added"})
    return pictures
