"""Moving the amounts of given rules toward what newer rows show."""

import torch
from torch import Tensor

from fuzzytorch._learning.effects._departures import History
from fuzzytorch._learning.effects._solving import Frame
from fuzzytorch.layers import Effects

# The standard deviation of normal errors, in mean absolute errors.
_DEVIATION = 1.25
_MOST_PERSISTENCE = 0.95


@torch.no_grad()
def revised(history: History, layer: Effects, errors: Tensor, is_new: Tensor) -> tuple[Tensor, Tensor]:
    """The layer's amounts and their standard ``errors`` after the rows of the mask ``is_new [series, times]``.

    Each amount is weighed against the new rows by how sure it is, so one with an error of 0 stays. None changes sign.
    """
    shown = Effects(layer.in_features, [one._replace(hides=False) for one in layer.effects], dtype=history.y.dtype)
    baseline = shown.removed(history.x, history.y)
    history = History(history.x, history.y.masked_fill(baseline.isnan(), torch.nan), history.seasons, history.horizon)
    plain = Frame.first(history)
    frame = Frame.around(history, plain.departures(baseline.nan_to_num()), baseline)
    terms = torch.stack([effect.term(history.x) for effect in layer.effects]) * history.seen
    columns = frame.columns(terms, torch.tensor([effect.kind == "share" for effect in layer.effects]))
    adds = torch.tensor([effect.kind != "value" for effect in layer.effects])
    departures = frame.departures(columns).flatten(1) * adds[:, None]
    misses = frame.departures(history.y.nan_to_num() / frame.scale).flatten() - layer.amounts @ departures

    # Errors that persist from row to row make many rows count as few.
    persistence = float((misses[1:] @ misses[:-1] / misses.square().sum().clamp_min(1e-30)).clamp(0, _MOST_PERSISTENCE))
    variance = _DEVIATION**2 * (1 + persistence) / (1 - persistence)
    # In units of its own error, every amount has the same prior.
    design = departures * errors[:, None]
    weighted = design * (frame.weights * is_new).flatten() / variance
    covariance = torch.linalg.inv(torch.eye(len(errors)).to(design) + weighted @ design.T)
    amounts = layer.amounts + errors * (covariance @ weighted @ misses)
    return amounts.where(amounts * layer.amounts > 0, layer.amounts), errors * covariance.diagonal().sqrt()
