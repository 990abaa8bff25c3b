"""All descriptors and terms of a batch of raw windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch.features._columns import add_features, add_known, known_effects
from fuzzytorch.features._label import Label
from fuzzytorch.features._level import add_level, add_trend
from fuzzytorch.features._season import add_cycle_changes, add_cycles, add_pattern
from fuzzytorch.features._sets import feature_set_of
from fuzzytorch.features._sheet import Sheet
from fuzzytorch.features._spec import WindowSpec
from fuzzytorch.features._year import add_course, add_events, earlier_years
from fuzzytorch.functional import latest_position, mean_change, mean_of, split_gaps, wild_in_window


@dataclass(frozen=True)
class Features:
    """What :func:`describe` finds in a batch of windows.

    A rule forecasts ``reference + scale * conclusion``, where its conclusion is a weighted sum of the terms.

    Attributes:
        descriptors: What conditions test, ``[steps, descriptors, batch]``. They are free of the target's units.
        terms: What conclusions sum, ``[steps, terms, batch]``, in units of ``scale``.
        reference: The latest value that is neither missing nor wild, ``[batch, 1]``. It is 0 for an empty window.
        scale: The window's typical change across its shortest season, ``[batch, 1]``.
        moves: Whether the window has any change, ``[batch, 1]``. Without one, the scale is a guess.
        zeros: The share of zeros in the window, ``[batch, 1]``.
        descriptor_labels: The name of each descriptor.
        term_labels: The name of each term.
    """

    descriptors: Tensor
    terms: Tensor
    reference: Tensor
    scale: Tensor
    moves: Tensor
    zeros: Tensor
    descriptor_labels: list[Label]
    term_labels: list[Label]


def _typical_change(values: Tensor, seen: Tensor, season: int) -> Tensor:
    """The mean absolute change across a season, ``[batch, 1]``, which is the window's scale."""
    from_row_to_row = mean_change(values, seen, 1)
    deviation = mean_of((values - mean_of(values, seen)).abs(), seen)
    from_row_to_row = torch.where(from_row_to_row > 0, from_row_to_row, deviation)
    if season == 1:
        return from_row_to_row
    # Until a whole cycle can be compared with the one before, changes from row to row stand in.
    compared = (seen.sum(-1, keepdim=True) / season - 1).clamp(0, 1)
    seasonal = compared * mean_change(values, seen, season) + (1 - compared) * from_row_to_row
    return torch.maximum(seasonal, from_row_to_row / 20)


def describe(
    x: Tensor,
    spec: WindowSpec,
    known_units: Tensor,
    dtype: torch.dtype,
    feature_set: int = 1,
    keys: Mapping[str, Sequence[str]] | None = None,
) -> Features:
    """Compute the descriptors and terms of a batch of raw windows.

    Args:
        x: The windows in the user's units, ``[batch, spec.n_inputs]``, with NaN for whatever is missing.
        spec: Their layout.
        known_units: The mean and the standard deviation of each known column, ``[2, spec.n_known]``.
        dtype: That of the descriptors and terms. The level is taken out before rounding to it, so float32 serves for a
            series with large values and small changes.
        feature_set: The version of the descriptors, the terms and their constants. A version never changes.
        keys: Which ``descriptors`` and which ``terms`` to return, in order, each as a list of ``Label.key``. By default
            all are returned.

    Returns:
        The descriptors and terms, with their names and the scale that they are measured in.
    """
    constants = feature_set_of(feature_set)
    year, recent, features, known, calendar = spec.split(x)
    raw, seen = split_gaps(recent[:, 0])
    if spec.skips_outliers:
        seen = seen * ~wild_in_window(raw, seen, spec.seasons)
    latest = latest_position(seen)
    reference = raw.gather(-1, latest)
    zeros = mean_of((raw == 0).to(x.dtype), seen).to(dtype)
    positive = (raw * seen).amin(-1, keepdim=True) >= 0
    values = (raw - reference) * seen
    scale = _typical_change(values, seen, spec.shortest_season)
    if spec.year:
        year, year_seen = split_gaps(year)
        believed = year_seen[:, 0]
        if spec.skips_outliers:
            believed = believed * ~wild_in_window(year[:, 0], believed, ())
        year = (year - reference[..., None]) * year_seen
        # Before a season opens the window is all but still, and only last year tells the size of what is coming.
        scale = torch.maximum(scale, _typical_change(year[:, 0], believed, spec.shortest_season) / 3)
    moves = scale > 0
    scale = torch.where(moves, scale, reference.abs() * 1e-6 + 1e-20)
    values = (values / scale).to(dtype)
    seen = seen.to(dtype)
    # Where zero lies on the scale of the values.
    floor = torch.where(positive, -reference / scale, -constants.far).clamp_min(-constants.far).to(dtype)

    sheet = Sheet(spec, constants, values)
    sheet.descriptor("step", "steps ahead (log)", sheet.ahead.log())
    # Beyond this the count says nothing about a series, and rules would use it to recognise those they trained on.
    ample = max(3 * spec.longest_season, 20)
    sheet.descriptor("level", "rows of history (log)", seen.sum(-1, keepdim=True).clamp(1, ample).log())
    sheet.descriptor("level", "share of zeros", zeros)
    size = mean_of((values + (reference / scale).to(dtype)).abs(), seen)
    sheet.descriptor("level", "changes against the level (log)", -size.clamp(0.3, 300).log())
    if spec.n_known:
        mean, deviation = known_units.to(x.dtype)[..., None]
        effects = known_effects(sheet, known, values, seen)
        add_known(sheet, ((known - mean) / deviation).to(dtype), effects, latest, size)
        effect = effects.sum(1)
        values = values - effect[:, : spec.n_recent] + effect.gather(-1, latest)

    # Each season is measured on what the shorter ones have left, and the level and trend on what all have left.
    adjusted = values
    patterns = []
    for index in range(len(spec.seasons)):
        patterns.append(add_pattern(sheet, index, adjusted, seen, latest, floor))
        adjusted = adjusted - patterns[-1].past
    level = adjusted.gather(-1, latest)
    seasonal = sum((pattern.at(sheet.steps) for pattern in patterns), torch.zeros_like(level))
    for index in range(len(spec.seasons)):
        add_cycles(sheet, index, values, seen, level + seasonal)
        add_cycle_changes(sheet, index, values, seen)
    add_level(sheet, adjusted - level, seen)
    add_trend(sheet, adjusted - level, seen, (level - floor).clamp_min(0) * (positive & moves), seasonal)
    if spec.year:
        year = (year / scale[..., None]).clamp(-constants.far, constants.far).to(dtype)
        earlier = earlier_years(spec, year, year_seen.to(dtype), patterns)
        add_course(sheet, earlier, adjusted, seen, level, floor)
        add_events(sheet, earlier, calendar[:, spec.calendar.index("date")] if "date" in spec.calendar else None)
    if spec.n_features:
        add_features(sheet, features)
    for index, name in enumerate(spec.calendar):
        if name != "date":
            sheet.calendar(name, split_gaps(calendar[:, index])[0])

    keys = keys or {}
    descriptor_labels, descriptors = sheet.stacked(sheet.descriptors, keys.get("descriptors"), dtype)
    term_labels, terms = sheet.stacked(sheet.terms, keys.get("terms"), dtype)
    return Features(descriptors, terms, reference, scale, moves, zeros, descriptor_labels, term_labels)
