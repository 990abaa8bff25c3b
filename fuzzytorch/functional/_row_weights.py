"""How much each row counts."""

from typing import Any

import torch
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch.functional._precision import wide_dtype


def row_weights(sample_weight: Any, rows: Tensor) -> Tensor:
    """A user's ``sample_weight``, checked, as ``[rows]`` on the device and in the type of ``rows``. None gives ones."""
    if sample_weight is None:
        return rows.new_ones(len(rows))
    try:
        given = sample_weight.__array__().tolist() if not isinstance(sample_weight, Tensor | list | tuple) else None
        weights = torch.as_tensor(sample_weight if given is None else given, dtype=rows.dtype, device=rows.device)
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"sample_weight must hold a number for each row, got {sample_weight!r:.60}.") from error
    if weights.shape != (len(rows),):
        raise InputError(f"sample_weight must have shape ({len(rows)},), got {tuple(weights.shape)}.")
    if not (weights.isfinite() & (weights >= 0)).all():
        raise InputError("sample_weight must be finite and not negative.")
    if not weights.any():
        raise InputError("sample_weight is zero in every row.")
    return weights.detach()


def draw_by_weight(weights: Tensor, count: int) -> Tensor:
    """Draw ``count`` rows with replacement, by weight. Unlike ``torch.multinomial``, this takes any number of rows."""
    totals = weights.to(wide_dtype(weights)).cumsum(0)
    drawn = torch.rand(count, dtype=totals.dtype, device=totals.device) * totals[-1]
    return torch.searchsorted(totals, drawn).clamp_max(len(weights) - 1)
