"""The window that suits a table."""

from collections.abc import Sequence

import torch
from torch import Tensor

from fuzzytorch.features._season_lengths import DAY, find_season, seasons_of_spacing, strength_of_repeat
from fuzzytorch.features._spec import WindowSpec

# Seasons are searched for in the latest rows of the longest series.
_SAMPLED_SERIES = 64
_SAMPLED_ROWS = 6000
# A second season longer than this makes the window slow, so it is left out until the table holds a whole cycle.
_LONGEST_CHEAP_SEASON = 168


def _latest_rows(values: Tensor, offsets: Tensor) -> Tensor:
    """The ends of the longest series, ``[series, rows]``, with NaN before a series' start."""
    lengths, longest = offsets.diff().sort(descending=True, stable=True)
    longest = longest[:_SAMPLED_SERIES]
    rows = offsets[longest + 1, None] + torch.arange(-min(int(lengths[0]), _SAMPLED_ROWS), 0)
    return values[rows.clamp_min(0)].double().masked_fill(rows < offsets[longest, None], torch.nan)


def _seasons(latest: Tensor, usual: tuple[int, ...]) -> tuple[int, ...]:
    """The spacing's ``usual`` seasons, unless the values clearly repeat at another period and not at these."""
    found = find_season(latest)
    if not found or not usual:
        return (found,) if found else usual
    if any(season % found == 0 for season in usual):
        return usual
    usual_strength = max(strength_of_repeat(latest, season) for season in usual)
    if strength_of_repeat(latest, found) < max(usual_strength, 0) + 0.25:
        return usual
    return (usual[0], found) if found % usual[0] == 0 else (found,)


def choose_window(
    steps: Sequence[int],
    spacing: float | None,
    values: Tensor,
    offsets: Tensor,
    *,
    n_features: int = 0,
    n_known: int = 0,
    seasons: Sequence[int] | None = None,
    year: int | None = None,
    history: int = 0,
    along: tuple[tuple[int, ...], int] | None = None,
    dates: bool = False,
) -> WindowSpec:
    """Choose the window for a table: its seasons, whether it holds earlier years, and its calendar values.

    The seasons are those that are usual at this spacing, unless the values clearly repeat at another period.

    Args:
        steps: The steps to forecast, ascending.
        spacing: Seconds from one row to the next (roughly, for months and years), or None without time stamps.
        values: The targets of all series, end to end, with NaN for a gap.
        offsets: Where the series begin and end. Series ``i`` is ``values[offsets[i] : offsets[i + 1]]``.
        n_features: How many other columns are known up to the origin.
        n_known: How many are known in advance.
        seasons: Season lengths in rows, to use instead of choosing them.
        year: The rows in a year, to use instead of deriving them. With 0, the window holds no earlier years.
        history: How many recent rows the window holds. With 0, the seasons decide.
        along: The usual seasons and the year, in rows, for a calendar that skips some days or hours. A shop that is
            closed on Sundays has the seasons ``(6,)``.
        dates: Whether the caller can supply the calendar value ``date``. Without it, a leap day puts last year's events
            a day out.

    Returns:
        The layout of the window.

    Example:
        >>> spec = choose_window([1, 2], 86_400, torch.ones(800), torch.tensor([0, 800]))
        >>> spec.seasons, spec.year, spec.calendar
        ((7,), 365, ('weekday', 'day of year'))
    """
    usual, usual_year = seasons_of_spacing(spacing, along) if spacing else ((), 0)
    longest = int(offsets.diff().max())
    if len(usual) > 1 and usual[1] > max(longest, _LONGEST_CHEAP_SEASON):
        usual = usual[:1]
    if seasons is None:
        seasons = _seasons(_latest_rows(values, offsets), usual)
    year = usual_year if year is None else year
    if longest <= year:
        year = 0
    calendar = []
    if spacing and spacing < 1.5 * DAY:
        calendar = (["hour"] if spacing < DAY else []) + ["weekday"] + (["day of year"] if year > 0 else [])
        calendar += ["date"] if dates and year > 0 and year % 365 == 0 else []
    return WindowSpec(
        tuple(steps), tuple(seasons), year, n_features, n_known, tuple(calendar), history, float(spacing or 0)
    )
