"""Whether a difference in error is more than chance."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fuzzytorch._errors import InputError, check_count

# A spread this small beside the values themselves is rounding.
_ROUNDING = 1e-12


class Significance(NamedTuple):
    """The result of a test of whether two models' errors differ. Both figures are NaN if the test is undefined.

    Attributes:
        statistic: The test statistic. It is negative when the first model has the lower error.
        p_value: The two-sided p-value.
    """

    statistic: float
    p_value: float


_UNDEFINED = Significance(math.nan, math.nan)


def _values(given: ArrayLike) -> np.ndarray:
    values = np.asarray(given, dtype=float)
    if values.ndim != 1:
        raise InputError(f"Expected a flat list of numbers, got the shape {values.shape}.")
    if not np.isfinite(values).all():
        raise InputError("Expected finite numbers, got a missing or infinite one.")
    return values


def diebold_mariano(losses: ArrayLike, other_losses: ArrayLike, horizon: int = 1) -> Significance:
    """The Diebold-Mariano test of equal mean loss, with the correction of Harvey, Leybourne and Newbold.

    Forecasts ``h`` steps ahead overlap, so the variance of the mean of the ``n`` differences is
    ``(g[0] + 2 g[1] + ... + 2 g[h-1]) / n``, from their autocovariances ``g``. If that is not positive, they are
    weighted by ``1 - k / h``. The statistic is multiplied by ``sqrt((n + 1 - 2 h + h (h - 1) / n) / n)`` and
    read on Student's t with ``n - 1`` degrees of freedom.

    Equal losses give a p-value of 1, and a constant difference one of 0. With fewer than ``2 h`` losses the
    test is undefined.

    Args:
        losses: One model's losses, such as squared errors, one for each forecast origin and in time order.
        other_losses: The other model's losses from the same origins.
        horizon: The farthest step ahead, ``h``.

    Returns:
        The statistic, which is negative if ``losses`` are the lower, and its two-sided p-value.

    Example:
        >>> round(diebold_mariano([1.0, 2.0, 3.0], [2.0, 4.0, 6.0]).statistic, 3)
        -3.464
    """
    # scipy.stats is slow to import, and most runs test nothing.
    from scipy import stats

    ours = _values(losses)
    theirs = _values(other_losses)
    h = check_count("horizon", horizon)
    n = len(ours)
    if n != len(theirs):
        raise InputError(f"Expected the losses of the same forecasts, got {n} and {len(theirs)}.")
    if n < 2 * h:
        return _UNDEFINED
    differences = (ours - theirs) / (max(np.abs(ours).max(), np.abs(theirs).max()) or 1.0)
    if np.abs(differences).max() <= _ROUNDING:
        return Significance(0.0, 1.0)
    mean = float(differences.mean())
    if np.ptp(differences) <= _ROUNDING:
        return Significance(math.copysign(math.inf, mean), 0.0)
    centered = differences - mean
    covariances = np.array([centered[lag:] @ centered[: n - lag] for lag in range(h)]) / n
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= _ROUNDING * covariances[0]:
        variance = 2 * covariances @ (1 - np.arange(h) / h) - covariances[0]
    statistic = mean * math.sqrt((n + 1 - 2 * h + h * (h - 1) / n) / variance)
    return Significance(statistic, float(2 * stats.t.sf(abs(statistic), n - 1)))


def welch(errors: ArrayLike, other_errors: ArrayLike) -> Significance:
    """Welch's test of whether two models have the same mean error over their seeds.

    It is undefined with fewer than two errors of either model, or when neither's errors vary.

    Args:
        errors: One model's error with each seed.
        other_errors: The other model's. There may be more or fewer of them.

    Returns:
        The statistic, which is negative if ``errors`` are the lower, and its two-sided p-value.

    Example:
        >>> round(welch([1.0, 2.0, 3.0], [4.0, 4.0, 4.0]).statistic, 3)
        -3.464
    """
    from scipy import stats

    groups = [_values(errors), _values(other_errors)]
    if min(map(len, groups)) < 2 or all(np.ptp(one) <= _ROUNDING * np.abs(one).max() for one in groups):
        return _UNDEFINED
    # scipy's test on the samples themselves warns of a group that does not vary, and a baseline's errors do not.
    moments = [value for one in groups for value in (one.mean(), one.std(ddof=1), len(one))]
    return Significance(*map(float, stats.ttest_ind_from_stats(*moments, equal_var=False)))
