"""What a run reports about a model on raw windows, and the inputs that give the ridge baseline a like view."""

from typing import Any

import numpy as np
import torch

from fuzzytorch._inputs.series import CYCLE_PLACES, Panel, seasons
from fuzzytorch._logs import log
from fuzzytorch._text import counted, figure
from fuzzytorch.features import WindowSpec
from fuzzytorch.functional import wild_rows

_MOST_NAMED_ROWS = 3
# Ridge reads at most this many recent rows, this many earlier cycles of each season, and this many steps in each.
_RIDGE_RECENT = 48
_RIDGE_CYCLES = 4
_RIDGE_STEPS = 24


def _cycles(spec: WindowSpec) -> list[str]:
    return [cycle for cycle, place in CYCLE_PLACES.items() if place in spec.calendar]


def window_findings(spec: WindowSpec, rules: str) -> dict[str, Any]:
    """The ``training`` entry of metrics.json. It has the keys of the search for lags too, so all runs read alike."""
    return {
        "rules": rules,
        "seasons": list(spec.seasons),
        "lags": sorted({-offset for offset in spec.target_offsets}),
        "feature_lags": sorted(-offset for offset in spec.feature_offsets) if spec.n_features else [],
        "calendar": _cycles(spec),
        "form": "changes",
        "trials": 0,
        "persistence": False,
        **dict.fromkeys(("l2", "shrinkage", "fold_rmse_over_persistence")),
    }


def ridge_inputs(spec: WindowSpec, panel: Panel) -> list[dict[str, Any]]:
    """The window as settings for ridge: the recent rows, and the targets' places in earlier seasons and years.

    Ridge cannot do without an input, so each further set reaches less far back than the one before.
    """
    steps = spec.steps[:: -(-len(spec.steps) // _RIDGE_STEPS)]
    periods = [season * count for season in spec.seasons for count in range(1, _RIDGE_CYCLES + 1)]
    periods += [spec.year, round(spec.year / spec.longest_season) * spec.longest_season] if spec.year else []
    lags = {*range(min(spec.n_recent, _RIDGE_RECENT)), *(period - step for period in periods for step in (0, *steps))}
    calendar = [cycle for cycle in _cycles(spec) if cycle in seasons(panel.clock)]
    depths = dict.fromkeys(max(int(np.median(panel.lengths) * share), 1) for share in (0.4, 0.25, 0.1))
    shared = {"feature_lags": min(_RIDGE_CYCLES, *depths), "calendar": calendar}
    return [shared | {"lags": sorted(lag for lag in lags if 0 <= lag < depth)} for depth in depths]


def wild_notes(panel: Panel, seasons: tuple[int, ...], also: np.ndarray | None = None) -> list[str]:
    """Log and return a note on the wild readings, which lie far from those around them. ``also`` are further ticks."""
    ticks = wild_rows(torch.from_numpy(panel.values[:, 0].copy()), torch.from_numpy(panel.offsets), seasons).numpy()
    ticks = ticks if also is None else np.union1d(ticks, also)
    if not len(ticks):
        return []

    def place(tick: int) -> str:
        series = "" if panel.names is None else f' of "{panel.names[panel.members[tick]]}"'
        time = f" ({panel.stamps[tick]})" if panel.time_column else ""
        return f"{figure(panel.values[tick, 0], 6)}{series} in data row {panel.rows[tick] + 1}{time}"

    named = "; ".join(map(place, ticks[:_MOST_NAMED_ROWS]))
    others = f"; and {len(ticks) - _MOST_NAMED_ROWS:,} more" if len(ticks) > _MOST_NAMED_ROWS else ""
    note = f"Forecasts pass over {counted(len(ticks), 'wild reading')}, far from the rows around: {named}{others}."
    note += " If that is real, set data.skip_outliers=false."
    log.warning(note)
    return [note]
