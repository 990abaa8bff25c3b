"""What happened around the same time in the years before."""

from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch.features._season import Pattern
from fuzzytorch.features._sheet import Sheet
from fuzzytorch.features._spec import WindowSpec
from fuzzytorch.functional import mean_of, minmod, moving_mean, split_gaps, trimmed_moments

# 1972-02-29, in days since 1970. Every fourth year is taken for a leap year, which holds from 1901 to 2099.
_A_LEAP_DAY = 789
_DAYS_IN_FOUR_YEARS = 1461


@dataclass(frozen=True)
class EarlierYears:
    """Last year and the year before it, each tensor ``[batch, 2, year_rows]``, in the window's scale.

    Attributes:
        smooth: The level.
        around: The values less the level.
        departures: The values less the level and the seasons' present ``patterns``.
    """

    seen: Tensor
    smooth: Tensor
    around: Tensor
    departures: Tensor
    patterns: list[Pattern]


def _beyond(departure: Tensor, limit: float) -> Tensor:
    """The part of a departure that exceeds the limit on either side."""
    return departure - departure.clamp(-limit, limit)


def _smoothed(values: Tensor, seen: Tensor, span: int) -> Tensor:
    """A moving mean in which an event counts for little."""
    center, deviation = trimmed_moments(values, seen)
    reach = 3 * deviation + 1
    return moving_mean(torch.minimum(torch.maximum(values, center - reach), center + reach), seen, span)


def earlier_years(spec: WindowSpec, values: Tensor, seen: Tensor, patterns: list[Pattern]) -> EarlierYears:
    """Split the earlier years' ``values`` into their level, the seasons' ``patterns`` and what is left."""
    rows = spec.year_rows
    offsets = torch.arange(rows[0], rows[-1] + 1, device=values.device)
    smooth = _smoothed(values, seen, spec.year_span)
    around = departures = (values - smooth) * seen
    for pattern in patterns:
        departures = departures - torch.stack([pattern.at(offsets - lag) for lag in spec.year_lags], 1) * seen
    return EarlierYears(seen, smooth, around, departures, patterns)


def add_course(sheet: Sheet, years: EarlierYears, recent: Tensor, seen: Tensor, level: Tensor, floor: Tensor) -> None:
    """Add how the level moved on from the origin's date in earlier years, and how like those years this one is.

    Args:
        recent, seen: The recent rows, with the seasons taken out.
        level: The present level.
        floor: Where zero is for a positive series; otherwise far below.
    """
    span = sheet.spec.year_span
    origin = -sheet.spec.year_rows[0]
    smooth = years.smooth
    targets = origin + sheet.steps
    before = slice(origin + 1 - 2 * span, origin + 1)
    comparable = years.seen[..., targets] * years.seen[..., before].amax(-1, keepdim=True)
    level_before = mean_of(smooth[..., before], years.seen[..., before])
    course = (smooth[..., targets] - smooth[..., origin - span // 2, None]) * comparable
    slow_course = (smooth[..., targets] - level_before) * comparable
    growth = ((level - floor + 1) / (level_before[:, 0] - floor + 1).clamp_min(1)).clamp(0.3, 3)
    sheet.term("year", "course from here", course[:, 0])
    sheet.term("year", "course from the weeks before", slow_course[:, 0])
    sheet.term("year", "course from the weeks before, two years ago", slow_course[:, 1])
    sheet.term("year", "course that both years took", minmod(course[:, 0], course[:, 1]))
    sheet.term("year", "growth of the course with the level", slow_course[:, 0] * (growth - 1))
    sheet.term("year", "return to its level", (smooth[:, 0, targets] - level) * years.seen[:, 0, targets])
    sheet.descriptor("year", "course from here", course[:, 0], 4)
    sheet.descriptor("year", "change of level since", (level - level_before[:, 0]).abs().log1p() * comparable[:, 0], 3)
    sheet.descriptor("year", "earlier years seen", years.seen[..., targets].sum(1))

    then = smooth[:, 0, : origin + 1]
    seen = seen[:, -origin - 1 :]
    now = moving_mean(recent[:, -origin - 1 :], seen, span)
    both = seen * years.seen[:, 0, : origin + 1]
    moved = smooth[:, 0, targets] + mean_of(now - then, both) - level
    sheet.term("year", "return to the usual gap from it", moved * comparable[:, 0])
    now, then = ((one - mean_of(one, both)) * both for one in (now, then))
    likeness = 2 * mean_of(now * then, both) / (mean_of(now.square() + then.square(), both) + 0.1)
    sheet.descriptor("year", "likeness of the last weeks", likeness)


def _leap_days(spec: WindowSpec, dates: Tensor) -> Tensor:
    """The leap days ``[batch, years, steps]`` between ``dates [batch, steps]`` and the same dates in earlier years."""

    def up_to(day: Tensor) -> Tensor:
        return ((day - _A_LEAP_DAY) / _DAYS_IN_FOUR_YEARS).floor()

    counts = [up_to(dates) - up_to(dates - 365 * (lag // spec.year)) for lag in spec.year_lags]
    return split_gaps(torch.stack(counts, 1))[0]


def add_events(sheet: Sheet, years: EarlierYears, dates: Tensor | None) -> None:
    """Add how the targets' dates stood out in earlier years."""
    spec = sheet.spec
    ordinary_limit = sheet.feature_set.event
    great_limit = sheet.feature_set.great_event
    origin = -sheet.spec.year_rows[0]
    targets = origin + sheet.steps
    if dates is None:
        on_date = years.departures[..., targets]
        around = years.around[..., targets]
    else:
        places = (targets - _leap_days(spec, dates) * (spec.year // 365)).clamp_min(0).long()
        on_date = years.departures.gather(-1, places)
        around = years.around.gather(-1, places)
    confirmed = _beyond(minmod(on_date[:, 0], on_date[:, 1]), ordinary_limit)
    great = _beyond(confirmed, great_limit)
    sheet.term("year", "event on the same date in both years", confirmed - great)
    sheet.term("year", "great event on the same date in both years", great)
    # What only one year shows may have been a fault, so it is held within bounds.
    events = _beyond(on_date, ordinary_limit)
    unconfirmed = (events - confirmed[:, None]).clamp(-great_limit, great_limit)
    sheet.term("year", "departure on the same date", (on_date - events)[:, 0])
    sheet.term("year", "event on the same date last year alone", unconfirmed[:, 0])
    # A holiday is like a Sunday on whatever day it falls, so it takes less from a day that is low already.
    coming = sum((pattern.at(sheet.steps) for pattern in years.patterns), torch.zeros_like(confirmed))
    moved = (around - coming[:, None]).clamp(-great_limit, great_limit) * events.abs().clamp_max(1)
    sheet.term("year", "event on the same date, moved to this weekday", moved[:, 0])
    sheet.term("year", "event on the same date two years ago, moved to this weekday", moved[:, 1])
    at_origin = years.departures[:, 0, origin, None].clamp(-great_limit, great_limit)
    sheet.term("year", "event on the origin's date", _beyond(at_origin, ordinary_limit))
    sheet.descriptor("year", "departure on the same date", on_date[:, 0], 6)

    lag = spec.year_lags[0]
    season = spec.longest_season
    on_weekday = years.departures[:, 0, targets + lag - round(lag / season) * season].clamp(-great_limit, great_limit)
    sheet.term("year", "departure on the same weekday", on_weekday.clamp(-ordinary_limit, ordinary_limit))
    sheet.term("year", "event on the same weekday", _beyond(on_weekday, ordinary_limit))
