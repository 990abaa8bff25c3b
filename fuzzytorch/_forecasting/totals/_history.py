"""The past of sums of series."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from fuzzytorch._inputs.series import Panel

# A sum counts as missing where the members that lack a value make up more than this share of its usual size.
_MOST_FILLED = 0.2


def summed_history(panel: Panel, members: sparse.csr_array) -> Panel:
    """The sums ``members [sums, series]`` of series that end at one time. Every column but the target is empty.

    A member's missing value is taken to be its last one, and before its start its first.
    """
    longest = int(panel.lengths.argmax())
    n_rows = int(panel.lengths[longest])
    ticks = np.flatnonzero(panel.is_past)
    series = panel.members[ticks]
    table = np.full((n_rows, panel.n_series), np.nan)
    table[n_rows + ticks - panel.ends[series], series] = panel.values[ticks, 0]
    filled = pd.DataFrame(table).ffill().bfill().fillna(0.0).to_numpy().T
    sizes = np.abs(filled).mean(1, keepdims=True)
    is_known = members @ (np.isnan(table.T) * sizes) <= _MOST_FILLED * (members @ sizes)
    n_sums = members.shape[0]
    values = np.full((n_sums * n_rows, len(panel.columns)), np.nan)
    values[:, 0] = np.where(is_known, members @ filled, np.nan).ravel()
    like = np.tile(np.arange(panel.starts[longest], panel.ends[longest]), n_sums)
    return replace(
        panel,
        values=values,
        offsets=np.arange(n_sums + 1) * n_rows,
        rows=panel.rows[like],
        stamps=panel.stamps[like],
        names=None,
        n_ahead=0,
    )
