"""Season lengths, from the spacing of the time stamps or from the series itself."""

import torch
from torch import Tensor

from fuzzytorch.functional import changes, mean_of, split_gaps

HOUR = 3600.0
DAY = 24 * HOUR
YEAR = 365.25 * DAY
# A longer season would make the window, which holds several cycles, too slow to work on.
_LONGEST_SEASON = 1500
# Changes across several rows let a slow, smooth season show through the noise.
_SPANS = (1, 4, 16)


def seasons_of_spacing(seconds: float, along: tuple[tuple[int, ...], int] | None = None) -> tuple[tuple[int, ...], int]:
    """The usual ``seasons`` and ``year`` of a :class:`WindowSpec` whose rows are so far apart.

    ``along`` gives them for a calendar that skips some days or hours. Those too long for a window are left out.

    Example:
        >>> seasons_of_spacing(3600), seasons_of_spacing(30.4 * 86_400)
        (((24, 168), 8760), ((12,), 0))
    """
    if seconds > 1.5 * DAY:
        per_year = round(YEAR / seconds)
        return (per_year,) if per_year > 1 else (), 0
    cycles = [span / seconds for span in (HOUR, DAY, 7 * DAY)]
    whole = [round(rows) for rows in cycles if abs(rows - round(rows)) < 1e-6 and 2 <= rows <= _LONGEST_SEASON]
    usual, year = along or (whole, round(365 * DAY / seconds))
    return tuple(rows for rows in usual if rows <= _LONGEST_SEASON)[-2:], year if seconds >= HOUR / 4 else 0


def _correlations(values: Tensor, span: int) -> tuple[Tensor, float]:
    """The autocorrelation, at every lag, of the changes across ``span`` rows; and their effective number."""
    change, both = changes(*split_gaps(values.double()), span)
    change = (change - mean_of(change, both)) * both
    change = (change / mean_of(change.abs(), both).clamp_min(1e-300)).clamp(-4, 4)
    power = torch.fft.rfft(change, 2 * values.shape[-1]).abs().square().sum(0)
    sums = torch.fft.irfft(power)[: values.shape[-1]]
    # Where a few spikes outweigh all other changes, the distance between two of them would pass for a season.
    effective_count = 3 * change.square().sum().square() / change.pow(4).sum().clamp_min(1e-300)
    return sums / sums[0].clamp_min(1e-300), float(torch.minimum(both.sum(), effective_count))


def strength_of_repeat(values: Tensor, season: int) -> float:
    """How alike the changes of ``values [series, time]`` are to those a ``season`` earlier, from -1 to 1."""
    if season >= values.shape[-1]:
        return 0.0
    return max(float(_correlations(values, span)[0][season]) for span in _SPANS if span < season)


def find_season(values: Tensor) -> int:
    """The season at which the changes of ``values [series, time]`` clearly repeat, or 0. NaN is a gap.

    Example:
        >>> find_season(torch.arange(200.0).remainder(7)[None])
        7
    """
    longest = min(values.shape[-1] // 3, _LONGEST_SEASON)
    best = 0
    best_score = 0.0
    for span in (span for span in _SPANS if 2 * span < longest):
        correlation, count = _correlations(values, span)
        correlation = correlation[: longest + 2]
        rise = correlation - correlation.cummin(0).values
        peaks = (correlation >= correlation.roll(1)) & (correlation >= correlation.roll(-1)) & (rise > 0.2)
        peaks[: span + 1] = peaks[-1] = False
        scores = correlation * peaks
        top = float(scores.max())
        by_chance = min(4 * (span / max(count, 1.0)) ** 0.5, 0.6 if span == 1 else 0.8)
        if top > max(0.2, by_chance, 1.2 * best_score):
            # Multiples of a season repeat as well as it does.
            best = int((scores >= 0.8 * top).nonzero()[0])
            best_score = top
    return best
