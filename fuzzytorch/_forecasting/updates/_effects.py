"""Updating the amounts of a model's effects. Their conditions stay, and no effect is added."""

from dataclasses import replace

import numpy as np
import torch

from fuzzytorch._forecasting.predictors import TableEffects
from fuzzytorch._inputs.series import Panel
from fuzzytorch._learning.effects import History, revised, rounded
from fuzzytorch.evaluation import suited_window
from fuzzytorch.explain import ordinary_sentences

_MOST_ROWS = 200_000


def _with_new_amounts(
    effects: TableEffects, panel: Panel, is_new: np.ndarray, seasons: tuple[int, ...], horizon: int
) -> TableEffects:
    # Of very many series, the first with new rows say enough.
    sizes = np.where(panel.count(is_new) > 0, panel.lengths.max(), 0)
    rows = panel.is_past & ((sizes > 0) & (sizes.cumsum() <= max(_MOST_ROWS, sizes.max())))[panel.members]
    restart = torch.from_numpy(panel.places[rows] == 0)
    x = torch.column_stack([effects.inputs(panel)[rows], torch.from_numpy(is_new[rows])])
    marked = History.of_rows(x, torch.from_numpy(panel.values[rows, 0]), restart, seasons, horizon)
    history = replace(marked, x=marked.x[..., :-1])
    # The printed amounts are rounded, and would swallow every small change.
    pairs = list(zip(effects.effects, effects.records, strict=True))
    exact = [one._replace(amount=one.amount + record.rounded_off) for one, record in pairs]
    errors = history.y.new_tensor([record.error for record in effects.records]).nan_to_num(posinf=0.0)
    amounts, errors = revised(history, replace(effects, effects=exact).layer, errors, marked.x[..., -1] == 1)
    changed = []
    for (effect, record), amount, error in zip(pairs, amounts.tolist(), errors.tolist(), strict=True):
        if error:
            effect = effect._replace(amount=rounded(amount, error))
            record = replace(record, error=error, rounded_off=amount - effect.amount)
        changed.append((effect, record))
    return replace(effects, effects=[one for one, _ in changed], records=[one for _, one in changed])


def updated_effects(effects: TableEffects, panel: Panel, is_new: np.ndarray, horizon: int) -> TableEffects:
    """The effects after the ticks of the mask ``is_new``. The sentence on the level is brought up to date too."""
    if not is_new.any():
        return effects
    seasons = suited_window(panel, panel.is_past).seasons
    if any(0 < record.error < np.inf for record in effects.records):
        effects = _with_new_amounts(effects, panel, is_new, seasons, horizon)
    # The seasons were measured on more rows than the model keeps.
    level = ordinary_sentences(effects.removed_from(panel), seasons)[:1]
    return replace(effects, ordinary=[*level, *effects.ordinary[len(level) :]])
