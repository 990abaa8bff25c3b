"""Targets with gaps. A NaN among targets ``[rows, steps]`` means that this step of this row was not observed."""

from collections.abc import Callable

import torch
from torch import Tensor

from fuzzytorch._errors import InputError

# A gigabyte in float64.
_MOST_GRAM_VALUES = 2**27


def has_missing(y: Tensor) -> bool:
    return not y.is_meta and bool(y.isnan().any())


def has_target(y: Tensor) -> Tensor:
    """Which rows have at least one observed step."""
    return ~y.isnan().all(1)


def rows_with_target(x: Tensor, y: Tensor) -> tuple[Tensor, Tensor]:
    kept = has_target(y)
    return (x, y) if kept.all() else (x[kept], y[kept])


def observed_errors(forecasts: Tensor, y: Tensor) -> Tensor:
    """Forecasts minus the targets that were observed, in one dimension. A forecast of NaN stays an error of NaN."""
    errors = forecasts - y
    return errors[~y.isnan()] if has_missing(y) else errors.flatten()


def zero_where_missing(values: Tensor, y: Tensor) -> Tensor:
    return values.masked_fill(y.isnan(), 0)


def fill_from_row(y: Tensor) -> Tensor:
    """Give a missing target its step's mean, plus how far the rest of its row lies above the means of their steps.

    This serves to group rows that lack different steps. Nothing is fitted to the filled values.

    Example:
        >>> fill_from_row(torch.tensor([[0.0, 10.0], [4.0, torch.nan]])).tolist()
        [[0.0, 10.0], [4.0, 12.0]]
    """
    if not has_missing(y):
        return y
    means = y.nanmean(0).nan_to_num(0.0)
    return torch.where(y.isnan(), means + (y - means).nanmean(1, keepdim=True).nan_to_num(0.0), y)


def fill_forward(y: Tensor) -> Tensor:
    """Give a missing target the value of the nearest observed step before it."""
    steps = torch.arange(y.shape[1], device=y.device).expand_as(y)
    return y.gather(1, zero_where_missing(steps, y).cummax(1).values)


def grams_by_step(whole: Tensor, gram_of: Callable[[Tensor], Tensor], y: Tensor) -> Tensor:
    """Each step's Gram matrices ``[steps, ..., n, n]`` over the rows in which it was observed.

    ``whole [..., n, n]`` is the sum over all rows, and ``gram_of`` gives it for the rows with some indices. Where
    few are missing, it is quicker to take those off the whole than to add up the others.
    """
    if y.shape[1] * whole.numel() > _MOST_GRAM_VALUES:
        raise InputError(
            f"With missing targets each of the {y.shape[1]:,} steps needs least squares of its own, and with "
            f"{whole.shape[-1]:,} coefficients each they take too much memory. Use fewer rules, inputs or steps."
        )
    grams = whole.new_empty(y.shape[1], *whole.shape)
    # A difference much smaller than its terms has lost its digits.
    least = 1e-3 * whole.diagonal(dim1=-2, dim2=-1)
    for gram, missing in zip(grams, y.isnan().T, strict=True):
        rows = missing.nonzero()[:, 0]
        if 2 * len(rows) < len(y):
            torch.sub(whole, gram_of(rows), out=gram)
            if (gram.diagonal(dim1=-2, dim2=-1) >= least).all():
                continue
        gram.copy_(gram_of((~missing).nonzero()[:, 0]))
    return grams
