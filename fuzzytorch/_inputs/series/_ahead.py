"""Known columns whose future the table need not give, since they never change within a series."""

from dataclasses import replace

import numpy as np

from fuzzytorch._inputs.series._gaps import with_empty_ticks
from fuzzytorch._inputs.series._panel import Panel


def constant_columns(panel: Panel) -> tuple[str, ...]:
    """The known columns that have one value in each series, and not the same in all, as a store's size does."""
    if not panel.n_known or panel.n_series == 1:
        return ()
    known = panel.values[:, -panel.n_known :]
    low = np.fmin.reduceat(known, panel.starts)
    high = np.fmax.reduceat(known, panel.starts)
    is_constant = ~(low < high).any(0) & (np.fmin.reduce(low) < np.fmax.reduce(high))
    return tuple(name for name, constant in zip(panel.columns[-panel.n_known :], is_constant, strict=True) if constant)


def reaching_ahead(panel: Panel, n_steps: int) -> Panel:
    """Add empty ticks so that each series has at least ``n_steps`` after its last target."""
    n_ahead = panel.offsets[1:] - panel.ends
    n_added = np.zeros(len(panel.values), dtype=np.int64)
    n_added[panel.offsets[1:] - 1] = np.maximum(n_steps - n_ahead, 0)
    return replace(with_empty_ticks(panel, n_added), n_ahead=np.maximum(n_ahead, n_steps)) if n_added.any() else panel


def with_constants_filled(panel: Panel) -> Panel:
    """Carry each constant column's value forward over the ticks that lack it."""
    is_constant = np.isin(panel.columns, panel.constants)
    return replace(panel, values=np.where(is_constant, panel.filled(None), panel.values)) if panel.constants else panel
