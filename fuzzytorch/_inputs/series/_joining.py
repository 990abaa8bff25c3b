"""Continuing a panel with a newer one."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.series._panel import Panel
from fuzzytorch._inputs.series._zones import local_times

# Fewer equal rows than this could be chance.
_LEAST_OVERLAP = 8


def _places_among(panel: Panel, other: Panel) -> np.ndarray:
    """For each series of the panel, its index in the other panel, or -1 if it is not there."""
    if panel.names is None or other.names is None:
        return np.zeros(panel.n_series, dtype=int)
    return pd.Index(other.names).get_indexer(pd.Index(panel.names))


def _first_number(old: np.ndarray, old_start: int, new: np.ndarray) -> int:
    """For rows without time stamps, the row number that the first of the ``new`` targets should get.

    New rows follow the ``old`` ones, unless their values show that they are the same table with rows added, or that
    they end where the old ones do.
    """
    old_end = old_start + len(old)
    n_last = min(len(old), len(new))
    if np.array_equal(new[old_start:old_end], old, equal_nan=True):
        return 0
    ends_alike = n_last >= _LEAST_OVERLAP and np.array_equal(new[-n_last:], old[-n_last:], equal_nan=True)
    return old_end - len(new) if ends_alike and np.nanstd(old[-n_last:]) > 0 else old_end


def _on_the_old_axis(new: Panel, old: Panel) -> Panel:
    """Give the new panel stamps that can be compared with the old one's: the same zone, or the same numbering."""
    if not old.time_column:
        firsts = np.zeros(new.n_series, dtype=int)
        for series, known in enumerate(_places_among(new, old)):
            if known >= 0:
                old_targets = old.values[old.starts[known] : old.ends[known], 0]
                new_targets = new.values[new.starts[series] : new.ends[series], 0]
                firsts[series] = _first_number(old_targets, int(old.stamps[old.starts[known]]), new_targets)
        return replace(new, stamps=pd.Index(firsts[new.members] + new.places), clock=old.clock, time_column=None)
    if not new.time_column:
        raise InputError(f'{new.source} has no time stamps, and the model was fitted with "{old.time_column}".')
    zones = [getattr(one.stamps, "tz", None) for one in (old, new)]
    if zones.count(None) == 1:
        raise InputError(f"Either {new.source} or the fitted table has a time zone, and the other has none.")
    return replace(new, stamps=pd.DatetimeIndex(new.stamps).tz_convert(zones[0])) if zones[0] else new


def _absent_between(lasts: pd.Index, firsts: pd.Index, panel: Panel) -> np.ndarray:
    if panel.skips_absent or not len(lasts):
        return np.zeros(len(lasts), dtype=int)
    before, after = panel.clock.positions(lasts.append(firsts)).reshape(2, -1)
    return np.maximum(np.round(after - before).astype(int) - 1, 0)


def _joined_events(old: Panel, new: Panel) -> dict[str, tuple[int, ...]] | None:
    """The old panel's events up to where the new one begins, and from there on the new one's."""
    if not old.events or not new.events:
        return new.events or old.events
    first = local_times(pd.DatetimeIndex(new.stamps)).min().astype("datetime64[D]").astype(np.int64)
    earlier = {name: {day for day in days if day < first} for name, days in old.events.items()}
    return {name: tuple(sorted({*earlier.get(name, ()), *new.events.get(name, ())})) for name in earlier | new.events}


def joined(old: Panel, new: Panel, longest_gap: int, absent_is_zero: bool) -> Panel:
    """The old series in their order, each continued by its new rows, and then the series that are new.

    Where both have a row, the new one counts. Absent rows between the two become gaps or zeros; before more than
    ``longest_gap`` of them the old rows are dropped. A series whose new rows end before its old ones stays as it was.
    """
    new = _on_the_old_axis(new, old)
    places = _places_among(new, old)
    is_new_series = places < 0
    is_used = is_new_series | (new.stamps[new.ends - 1] >= old.stamps[old.ends - 1][places])
    continuing = np.flatnonzero(is_used & ~is_new_series)
    continued = places[continuing]
    firsts = new.stamps[new.starts[continuing]]

    gaps = _absent_between(old.stamps[old.offsets[continued + 1] - 1], firsts, old)
    successor = np.full(old.n_series, -1)
    successor[continued] = continuing
    kept = (successor[old.members] < 0) | (old.stamps < new.stamps[new.starts[successor[old.members]]])
    kept &= ~np.isin(old.members, continued[gaps > longest_gap])
    gaps[gaps > longest_gap] = 0
    gap_members = continued.repeat(gaps)
    gap_steps = 1 + np.arange(len(gap_members)) - (gaps.cumsum() - gaps).repeat(gaps)
    gap_stamps = old.clock.after(old.stamps[old.offsets[gap_members + 1] - 1], gap_steps)

    places[is_new_series] = old.n_series + np.arange(is_new_series.sum())
    taken = is_used[new.members]
    members = np.concatenate([old.members[kept], gap_members, places[new.members[taken]]])
    order = members.argsort(kind="stable")
    absent = np.full((len(gap_members), len(old.columns)), np.nan)
    earlier = old.values.copy()
    if absent_is_zero:
        absent[:, 0] = 0.0
        absent[:, 1:] = old.filled(None)[old.offsets[gap_members + 1] - 1, 1:]
        # Ticks that were kept for the future's known values have passed without a row too.
        earlier[~old.is_past & (successor[old.members] >= 0), 0] = 0.0
    n_ahead = np.r_[old.offsets[1:] - old.ends, np.zeros(is_new_series.sum(), dtype=int)]
    n_ahead[places[is_used]] = (new.offsets[1:] - new.ends)[is_used]
    return replace(
        old,
        source=new.source,
        values=np.concatenate([earlier[kept], absent, new.values[taken]])[order],
        offsets=np.r_[0, np.bincount(members).cumsum()],
        rows=np.concatenate([old.rows[kept], np.full(len(gap_members), -1), new.rows[taken]])[order],
        stamps=old.stamps[kept].append([gap_stamps, new.stamps[taken]])[order],
        names=None if old.names is None or new.names is None else np.r_[old.names, new.names[is_new_series]],
        n_ahead=n_ahead,
        events=_joined_events(old, new),
    )
