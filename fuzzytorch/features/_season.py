"""A season's usual pattern, and how its latest cycles departed from it."""

from dataclasses import dataclass

import torch
from torch import Tensor
from torch.nn.functional import pad

from fuzzytorch.features._sheet import Numbered, Sheet, log_ratio, median_of_last_three
from fuzzytorch.functional import autocorrelation, by_phase, changes, fading, mean_of, moving_mean, weighted_means


@dataclass(frozen=True)
class Pattern:
    """A season's effect on each row of the window, ``past``, and on each phase of the next cycle, ``coming``."""

    past: Tensor
    coming: Tensor

    def at(self, offsets: Tensor) -> Tensor:
        """The effect at these offsets from the origin, at the pattern's present size."""
        return self.coming[:, (offsets - 1) % self.coming.shape[-1]]


def add_pattern(sheet: Sheet, index: int, values: Tensor, seen: Tensor, latest: Tensor, floor: Tensor) -> Pattern:
    """Measure the pattern of one season in ``values``, shrunk toward none by how much of it could be noise.

    Args:
        latest: The position of the last value seen.
        floor: Where zero is on the scale of ``values``, if the pattern grows with the level; otherwise far below.
    """
    part = Numbered("season", index)
    season = sheet.spec.seasons[index]
    length = values.shape[-1]
    rows = torch.arange(1 - length, 1, device=values.device)
    change, both = changes(values, seen, season)
    drift = mean_of(change, both) / season * rows
    level = moving_mean(values - drift, seen, season) + drift
    height = (level - floor).clamp_min(1e-3)
    size = (height / height.gather(-1, latest)).clamp(0.25, 4.0)
    departures = by_phase((values - level) / size, season)
    present = by_phase(seen, season)
    weights = fading(present.shape[-1], sheet.feature_set.pattern_memories, values)
    usual, recent = weighted_means(departures, present, weights).unbind(-1)

    counts = present.sum(-1)
    phases = counts.clamp_max(1)
    degrees_of_freedom = (counts - phases).sum(-1, keepdim=True)
    residuals = (departures - usual[..., None]) * present
    noise = residuals.square().sum((-1, -2))[:, None] / degrees_of_freedom.clamp_min(1)
    variance = mean_of(usual.square(), phases)
    strength = (1 - noise / mean_of(counts, phases).clamp_min(1) / (variance + 1e-6)).clamp_min(0)
    strength = strength * (2 * degrees_of_freedom / season).clamp_max(1)
    coming = strength * usual
    past = coming[:, (rows - 1) % season] * size

    phase = (sheet.steps - 1) % season
    now = past.gather(-1, latest)
    sheet.term(part, "usual change from now", coming[:, phase] - now)
    for name, pattern in {"doubtful rest of the pattern": usual - coming, "shift of pattern": recent - usual}.items():
        sheet.term(part, name, pattern[:, phase])
        sheet.term(part, f"{name}, now", pattern[:, -1:])
    neighbours = (usual[:, (phase + 1) % season] + usual[:, (phase - 1) % season]) / 2
    sheet.term(part, "smoothing of the pattern", (neighbours - usual[:, phase]) * (1 - strength))
    swing = variance.sqrt()
    bounded = coming / swing.clamp_min(1)
    sheet.term(part, "usual place", bounded[:, phase])
    sheet.term(part, "usual place, now", bounded[:, -1:])
    lately = max(season // 4, 1)
    stretch = ((values - level) * past * seen)[:, -season:].sum(-1, keepdim=True)
    stretch = stretch / ((past.square() * seen)[:, -season:].sum(-1, keepdim=True) + season / 10)
    sheet.term(part, "stretch of the last cycle", (stretch - strength).clamp(-1, 1) * coming[:, phase])
    surprise = mean_of((values - level - past)[:, -lately:], seen[:, -lately:])
    relative = (coming[:, phase] - now) / torch.maximum(height[:, -1:], 2 * swing + 0.1)
    sheet.term(part, "pattern in proportion to the latest rows", surprise * relative)

    sheet.descriptor(part, "strength", strength)
    sheet.descriptor(part, "size against noise", log_ratio(swing, noise.sqrt()), 4)
    sheet.descriptor(part, "place at the target", usual[:, phase] / (swing + 0.01), 3)
    sheet.descriptor(part, "persistence of departures", autocorrelation((values - level - past) * seen, season))
    scatter = residuals.abs().sum(-1) / counts.clamp_min(1)
    sheet.descriptor(part, "noise at the target", log_ratio(scatter[:, phase], mean_of(scatter, phases)), 3)
    return Pattern(past, coming)


def _with_neighbours(cycle: Tensor, present: Tensor) -> Tensor:
    """For each phase of ``cycle [batch, season]``, the mean of it and the two phases on either side."""
    padded = pad(torch.stack([cycle * present, present]), (2, 2))
    total, count = torch.stack([padded[..., shift : shift + cycle.shape[-1]] for shift in range(5)]).sum(0)
    return total / count.clamp_min(1)


def add_cycles(sheet: Sheet, index: int, values: Tensor, seen: Tensor, expected: Tensor) -> None:
    """Add the values at the target's place in earlier cycles, each measured from ``expected [batch, steps]``."""
    part = Numbered("season", index)
    season = sheet.spec.seasons[index]
    phase = (sheet.steps - 1) % season
    cycles = by_phase(values, season)[:, phase]
    present = by_phase(seen, season)[:, phase]
    departures = (cycles - expected[..., None]) * present
    sheet.term(part, "same place in the last cycle", departures[..., -1])
    # The middle one of three ignores a cycle that was unlike the others, such as a holiday.
    sheet.term(part, "middle of the last three cycles", median_of_last_three(departures))
    sheet.descriptor(part, "last cycle at the target", departures[..., -1], 4)


def add_cycle_changes(sheet: Sheet, index: int, values: Tensor, seen: Tensor) -> None:
    """Add how the latest rows differ from those a cycle before them."""
    part = Numbered("season", index)
    season = sheet.spec.seasons[index]
    shortest = sheet.spec.shortest_season
    change, both = changes(values, seen, season)
    memories = (0.3, max(shortest / 8, 1.0), shortest / 2)
    growth = weighted_means(change, both, fading(change.shape[-1], memories, values))
    for column, when in enumerate(("now", "lately", "over the cycle")):
        sheet.term(part, f"change on a cycle before, {when}", growth[:, column, None])
    typical = mean_of(change.abs(), both)
    sheet.descriptor(part, "steadiness of change per cycle", autocorrelation(change, min(season, change.shape[-1] - 1)))
    sheet.descriptor(part, "latest change on a cycle before", growth[:, 1:2] / (typical + 0.01), 4)

    phase = (sheet.steps - 1) % shortest
    cycles_ahead = ((sheet.steps - 1) // season + 1).to(values.dtype)
    last = change[:, -shortest:]
    last_seen = both[:, -shortest:]
    per_cycle = mean_of(change[:, -season:], both[:, -season:])
    sheet.term(part, "change per cycle, carried on", per_cycle * cycles_ahead)
    sheet.term(part, "change at the target's place", last[:, phase] * cycles_ahead)
    sheet.term(part, "change around the target's place", _with_neighbours(last, last_seen)[:, phase] * cycles_ahead)
    if index:
        earlier = change[:, -season:][:, (sheet.steps - 1) % season]
        sheet.term(part, "change at the target's place a cycle earlier", earlier)
        sheet.descriptor(part, "change per cycle against the shortest season's", (typical + 0.01).log(), 2)
        return
    before = change[:, -2 * season : -season]
    before_seen = both[:, -2 * season : -season]
    speeding = (per_cycle - mean_of(before, before_seen)) * (before_seen.sum(-1, keepdim=True) > 0)
    sheet.term(part, "latest change on a cycle before, carried on", growth[:, 1:2] * cycles_ahead)
    sheet.term(part, "speeding up of the change per cycle", speeding * cycles_ahead.clamp_max(3))
    sheet.term(part, "change at the target's place a cycle earlier", before[:, phase] * cycles_ahead)
    latest = change[:, -3 * season :]
    centred = (latest - mean_of(latest, both[:, -3 * season :])) * both[:, -3 * season :]
    sheet.descriptor(part, "steadiness of the change of pattern", autocorrelation(centred, season))
    sheet.descriptor(part, "persistence of change per cycle", autocorrelation(change, 1))
    lately = mean_of(change[:, -2 * season :].abs(), both[:, -2 * season :])
    sheet.descriptor(part, "recent against usual change per cycle", log_ratio(lately, typical), 2)
