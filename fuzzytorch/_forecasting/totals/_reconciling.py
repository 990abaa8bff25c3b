"""Moving the series' means toward what their sums show when those are forecast as series of their own.

This is weighted least-squares reconciliation. A series' weight is the inverse of its spread. A sum's is the inverse of
its members' spreads added up, times a trust. With equal spreads and a trust of 1, that is structural scaling.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from fuzzytorch._forecasting.predictors import Predictor
from fuzzytorch._forecasting.totals._groups import Grouping
from fuzzytorch._forecasting.totals._history import summed_history
from fuzzytorch._forecasting.totals._replay import AT_THE_END, PastForecasts, replayed
from fuzzytorch._inputs.series import Panel

_TRUSTS = (0.0, 0.33, 1.0, 3.0, 9.0)


def _members(levels: Sequence[Grouping]) -> sparse.csr_array:
    return sparse.csr_array(sparse.vstack([level.matrix for level in levels]))


def _shifts(
    means: np.ndarray, spreads: np.ndarray, direct: np.ndarray, members: sparse.csr_array, trust: float
) -> np.ndarray:
    """What to add to the ``means [series, steps]``, given the ``direct`` forecasts ``[sums, steps]``."""
    gaps = np.nan_to_num(direct - members @ means)
    weighted = sparse.csr_array(members.multiply(np.nan_to_num(spreads).mean(1)))
    shared = (weighted @ members.T).toarray()
    return weighted.T @ np.linalg.solve(trust * shared + np.diag(shared.diagonal() + 1e-300), trust * gaps)


def chosen_trust(
    predictor: Predictor, panel: Panel, levels: Sequence[Grouping], past: PastForecasts, distances: np.ndarray
) -> float:
    """The trust with the least error on the ``past`` forecasts, where each level counts equally. 0 changes nothing."""
    members = _members(levels)
    direct = replayed(predictor, summed_history(panel, members), distances).means
    errors = past.actual - past.means
    if not np.isfinite(errors).any():
        return 0.0

    def loss(trust: float) -> float:
        shifts = [_shifts(*one, members, trust) for one in zip(past.means, past.spreads, direct, strict=True)]
        left = np.nan_to_num(np.hstack(list(errors - shifts)))
        by_level = [left, *(level.matrix @ left for level in levels)]
        return sum(np.log(np.abs(one).mean() + 1e-300) for one in by_level)

    return min(_TRUSTS, key=loss)


def reconciling_shifts(
    predictor: Predictor, panel: Panel, levels: Sequence[Grouping], means: np.ndarray, spreads: np.ndarray, trust: float
) -> np.ndarray:
    """What to add to the ``means [series, steps]`` that were forecast past the end of the panel."""
    members = _members(levels)
    (direct,) = replayed(predictor, summed_history(panel, members), AT_THE_END).means
    return _shifts(means, spreads, direct, members, trust)
