"""Other columns: those known in advance, and those known up to the origin."""

import torch
from torch import Tensor

from fuzzytorch.features._sheet import Numbered, Sheet
from fuzzytorch.functional import TINY, by_phase, changes, fading, mean_change, mean_of, split_gaps, weighted_means


def _solve(gram: Tensor, moments: Tensor, n_steps: int) -> Tensor:
    """Conjugate gradients for ``gram @ x = moments``, since ONNX has no linear solver."""
    solution = torch.zeros_like(moments)
    residual = moments
    direction = moments
    for _ in range(min(gram.shape[-1], n_steps)):
        image = gram @ direction
        size = residual.square().sum(1, keepdim=True)
        length = size / (direction * image).sum(1, keepdim=True).clamp_min(TINY)
        solution = solution + length * direction
        residual = residual - length * image
        direction = residual + residual.square().sum(1, keepdim=True) / size.clamp_min(TINY) * direction
    return solution


def _with_bends(known: Tensor, length: int, limit: float, dtype: torch.dtype) -> tuple[Tensor, Tensor]:
    """The columns standardised by their first ``length`` rows, followed by a U-shaped function of each.

    The U lets a response bend, as demand does to temperature. It vanishes for a column of two values. The second result
    is the mask of the values that are present.
    """
    known, present = split_gaps(known)
    known = (known - mean_of(known[..., :length], present[..., :length])) * present
    deviation = mean_of(known[..., :length].square(), present[..., :length]).sqrt()
    known = (known / deviation.clamp_min(TINY)).clamp(-3 * limit, 3 * limit).to(dtype)
    present = present.to(dtype)
    past = present[..., :length]
    bend = known.abs() * (1 + known.abs().clamp_max(3)) / 2
    bend = (bend - mean_of(bend[..., :length], past)) * present
    bend = bend - mean_of((bend * known)[..., :length], past) * known
    return torch.cat([known, bend], 1), torch.cat([present, present], 1)


def known_effects(sheet: Sheet, known: Tensor, values: Tensor, seen: Tensor) -> Tensor:
    """Each known column's effect ``[batch, columns, rows]`` by a regression within the window.

    It regresses changes across a season, so that neither a shared trend nor a shared season passes for an effect.
    """
    length = values.shape[-1]
    lag = sheet.spec.shortest_season
    known, present = _with_bends(known, length, sheet.feature_set.column_limit, values.dtype)
    target, both = changes(values, seen, lag)
    inputs = changes(known[..., :length], present[..., :length] * seen[:, None], lag)[0]
    target = ((target - mean_of(target, both)) * both)[..., None]
    norms = (inputs.square().sum(-1, keepdim=True) + 0.1).sqrt()
    inputs = inputs / norms
    ridge = 0.01 * torch.eye(known.shape[1], device=known.device, dtype=known.dtype)
    slopes = _solve(inputs @ inputs.transpose(1, 2) + ridge, inputs @ target, sheet.feature_set.solver_steps)
    degrees_of_freedom = (both.sum(-1) - known.shape[1])[:, None, None]
    noise = (target - inputs.transpose(1, 2) @ slopes).square().sum(1, keepdim=True) / degrees_of_freedom.clamp_min(1)
    doubt = sheet.feature_set.halving_t_squared * noise
    shrinkage = slopes.square() / (slopes.square() + doubt + TINY) * (degrees_of_freedom > 2)
    return (shrinkage * slopes / norms * known).unflatten(1, (2, -1)).sum(1)


def add_known(sheet: Sheet, known: Tensor, effects: Tensor, latest: Tensor, size: Tensor) -> None:
    """Add standardised columns ``known [batch, columns, rows]``, mostly as departures from their usual values.

    Those terms are in proportion to ``size``, the window's level in scales, so a coefficient is a relative effect.
    """
    spec = sheet.spec
    length = spec.n_recent
    season = spec.shortest_season
    known, present = split_gaps(known)
    limit = sheet.feature_set.column_limit
    known = known.clamp(-limit, limit)
    targets = length - 1 + sheet.steps
    rows = torch.arange(known.shape[-1], device=known.device)
    phases = (rows - length) % season
    ages = targets - rows[:, None]
    spans = {"rows": max(season // 4, 2)} | ({"cycle": season} if season > 2 else {})
    leading = {name: ((ages > 0) & (ages <= span)).to(known.dtype) / span for name, span in spans.items()}
    for column in range(spec.n_known):
        part = Numbered("known", column)
        effect = effects[:, column]
        seen = present[:, column]
        sheet.term(part, "effect in this window", effect[:, targets] - effect.gather(-1, latest))
        sheet.descriptor(part, "at the target", known[:, column, targets])
        sheet.descriptor(part, "now", known[:, column, length - 1, None])
        for name, values in (("value", known[:, column]), ("square", known[:, column].square().clamp_max(16) / 3)):
            cycles = by_phase(values[:, :length], season)
            weights = fading(cycles.shape[-1], (8.0,), known)
            usual = weighted_means(cycles, by_phase(seen[:, :length], season), weights)[..., 0]
            departures = (values - usual[:, phases]) * seen
            if name == "value":
                sheet.descriptor(part, "against the usual", departures[:, targets])
            departures = departures * size.clamp(1, 50) / 10
            sheet.term(part, f"{name} at the target", departures[:, targets])
            sheet.term(part, f"{name} now", departures[:, length - 1, None])
            for stretch, span in spans.items():
                lately = departures[:, length - span : length].mean(-1, keepdim=True)
                sheet.term(part, f"{name} over the {stretch} before the target", departures @ leading[stretch])
                sheet.term(part, f"{name} over the last {stretch}", lately)
            for index, cycle in enumerate(spec.seasons):
                earlier = length - cycle + (sheet.steps - 1) % cycle
                sheet.term(part, f"{name} a cycle of season {{season}} earlier", departures[:, earlier], index)


def add_features(sheet: Sheet, features: Tensor) -> None:
    """Add past-only columns ``[batch, columns, rows]``, each in units of its own movement."""
    limit = sheet.feature_set.column_limit
    features, seen = split_gaps(features)
    movement = mean_change(features, seen, 1).clamp_min(TINY)
    change = (changes(features, seen, 1)[0] / movement).clamp(-limit, limit)
    departure = (features - mean_of(features, seen))[..., -1:] * seen[..., -1:] / movement
    departure = departure.clamp(-limit, limit) * (movement > TINY)
    for column in range(features.shape[1]):
        part = Numbered("feature", column)
        sheet.term(part, "against its recent mean", departure[:, column])
        for age in range(4):
            sheet.term(part, f"change {age} rows ago" if age else "last change", change[:, column, -1 - age, None])
        sheet.descriptor(part, "against its recent mean", departure[:, column])
