"""The level and trend of a series from which seasons and known effects have been taken out."""

import torch
from torch import Tensor

from fuzzytorch.features._sheet import Sheet, log_ratio, median_of_last_three
from fuzzytorch.functional import TINY, autocorrelation, changes, fading, mean_change, mean_of, weighted_means


def add_level(sheet: Sheet, values: Tensor, seen: Tensor) -> None:
    """Add smoothed levels of ``values``, which are measured from their latest one."""
    memories = sheet.feature_set.level_memories
    weights = fading(values.shape[-1], tuple(memories.values()), values)
    levels = weighted_means(values, seen, weights)
    for column, name in enumerate(memories):
        sheet.term("level", f"return to the mean of the {name}", levels[:, column, None])
    middle = median_of_last_three(values[:, -3:] * seen[:, -3:])[:, None]
    sheet.term("level", "return to the middle of the last three rows", middle)
    change, both = changes(values, seen, 1)
    sheet.term("level", "last change", change[:, -1:])
    sheet.term("level", "change before the last", change[:, -2:-1])
    sheet.term("level", "constant", torch.ones_like(middle))

    sizes = change.abs()
    movement = mean_of(sizes, both)
    lately = weighted_means(sizes, both, weights[1:, 1:2])
    centred = (change - mean_of(change, both)) * both
    deviation = mean_of((values - levels[:, 3:]).abs(), seen)
    sheet.descriptor("level", "movement from row to row", (movement + 0.01).log(), 3)
    sheet.descriptor("level", "recent against usual movement", log_ratio(lately, movement), 2)
    sheet.descriptor("level", "persistence of changes", autocorrelation(centred, 1))
    sheet.descriptor("level", "reach of changes", log_ratio(mean_change(values, seen, 4), movement), 2)
    sheet.descriptor("level", "wandering", log_ratio(deviation, movement), 3)
    sheet.descriptor("level", "level against the usual", (levels[:, :1] - levels[:, 3:]) / (deviation + 0.01), 4)
    sheet.descriptor("level", "last change", change[:, -1:] / (movement + 0.01), 4)
    jumpiness = log_ratio(mean_of(centred.square(), both).sqrt(), mean_of(centred.abs(), both))
    sheet.descriptor("level", "jumpiness", jumpiness)


def add_trend(sheet: Sheet, values: Tensor, seen: Tensor, height: Tensor, seasonal: Tensor) -> None:
    """Add straight lines that are fitted to ``values`` by least squares, with weights that fade into the past.

    Args:
        height: The level above zero of a positive series, and otherwise 0.
        seasonal: What the seasons add at each step.
    """
    length = values.shape[-1]
    ahead = sheet.ahead
    constants = sheet.feature_set
    weights = fading(length, tuple(constants.trend_memories.values()), values)
    rows = torch.arange(1 - length, 1, device=values.device, dtype=values.dtype)[:, None]
    both_weights = torch.cat([weights, weights * rows], 1)
    total, row, square = (seen @ torch.cat([both_weights, weights * rows.square()], 1)).chunk(3, -1)
    total = total.clamp_min(TINY)
    value, product = (one / total for one in ((values * seen) @ both_weights).chunk(2, -1))
    row = row / total
    slopes = (product - row * value) / ((square / total - row.square()).clamp_min(0) + 0.1)
    ends = value - slopes * row
    damped = (1 - constants.damping**ahead) / (1 - constants.damping)
    change, both = changes(values, seen, 1)
    movement = mean_of(change.abs(), both) + 0.01
    for column, name in enumerate(constants.trend_memories):
        slope = slopes[:, column, None]
        sheet.term("level", f"return to the {name} line", ends[:, column, None])
        sheet.term("trend", f"{name} trend", slope * (ahead if column else damped))
        sheet.descriptor("trend", f"{name} trend", (slope / movement).div(0.3).tanh())
    drift = mean_of(change, both)
    steadiness = drift / movement
    sheet.term("trend", "mean change", drift * ahead)
    ordinary = torch.minimum(torch.maximum(change, -movement), movement)
    sheet.term("trend", "mean change without jumps", mean_of(ordinary, both) * ahead)
    sheet.term("trend", "mean change, where steady", drift * steadiness.abs() * ahead)
    rate = (slopes[:, 1:2] / height.clamp_min(1) * ahead).clamp(-constants.most_growth, constants.most_growth)
    sheet.term("trend", "compounding of the recent trend", height * (rate.exp() - 1 - rate))
    if sheet.spec.seasons:
        growth = (slopes[:, 2:] / height.clamp_min(1) * ahead).clamp(-0.5, 0.5) * (height > 0)
        sheet.term("trend", "growth of the seasons with the trend", growth * seasonal)
    per_cycle = ahead / sheet.spec.shortest_season
    sheet.term("trend", "growth with the level", height.clamp_max(30) / 30 * per_cycle)
    sheet.term("trend", "constant drift", (height > 0) * per_cycle)
    residual = mean_of((values - ends[:, 2:] - slopes[:, 2:] * rows.T).abs(), seen)
    sheet.descriptor("trend", "steadiness", steadiness)
    sheet.descriptor("trend", "wandering from the line", log_ratio(residual, movement), 3)
    sheet.descriptor("trend", "level against the line", -ends[:, 2:] / (residual + 0.01), 4)
