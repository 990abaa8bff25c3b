"""The seasons of a table, from its stamps and its values."""

import numpy as np
import torch

from fuzzytorch._inputs.series import Panel, opening_seasons, seasons, seconds_per_step
from fuzzytorch.features import DAY, WindowSpec, choose_window

# More series than this hold enough holidays for tuning to learn them.
_FEW_SERIES = 8


def _end_to_end(panel: Panel, known: np.ndarray) -> tuple[torch.Tensor, torch.Tensor]:
    """The target at the ``known`` ticks, and the offsets at which each series begins among them."""
    offsets = np.r_[0, np.add.reduceat(known, panel.starts, dtype=int).cumsum()]
    return torch.from_numpy(panel.values[known, 0]), torch.from_numpy(offsets)


def seasons_of_values(panel: Panel, known: np.ndarray) -> tuple[int, ...]:
    """The season at which the ``known`` ticks clearly repeat, if there is one, whatever their stamps say."""
    return choose_window((1,), None, *_end_to_end(panel, known)).seasons


def suited_window(panel: Panel, known: np.ndarray, steps: tuple[int, ...] = (1,)) -> WindowSpec:
    """The raw window, and so the seasons, that suit the ticks of the mask ``known``."""
    spacing = seconds_per_step(panel.clock)
    # A holiday acts through its effect within the window, and the usual eight weeks may hold none.
    whole_year = panel.holidays and spacing == DAY and panel.n_series <= _FEW_SERIES
    return choose_window(
        steps,
        spacing,
        *_end_to_end(panel, known),
        n_features=panel.n_features,
        n_known=panel.n_known,
        history=seasons(panel.clock)["year"] if whole_year else 0,
        along=opening_seasons(panel.clock),
        dates=True,
    )


def seasonal_changes(panel: Panel, known: np.ndarray, season: int) -> np.ndarray:
    """Each series' mean absolute change across a season, among the ``known`` ticks; NaN if it has none."""
    target = np.where(known, panel.values[:, 0], np.nan)
    changes = np.abs(target - np.roll(target, season))
    counted = (panel.places >= season) & ~np.isnan(changes)
    sums, counts = (np.add.reduceat(one, panel.starts, dtype=float) for one in (np.where(counted, changes, 0), counted))
    return sums / np.where(counts > 0, counts, np.nan)


def steadiest_season(panel: Panel, known: np.ndarray, candidates: tuple[int, ...]) -> int | None:
    """The season across which the ``known`` ticks change least, among the candidates that have passed once."""
    changes = {season: seasonal_changes(panel, known, season) for season in candidates}
    changes = {season: by_series for season, by_series in changes.items() if not np.isnan(by_series).all()}
    if not changes:
        return None
    table = np.array(list(changes.values()))
    table = table[:, ~np.isnan(table).any(0)]
    return list(changes)[int((table / (table.mean(0) + 1e-300)).sum(1).argmin())]
