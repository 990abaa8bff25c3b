"""The dependence between steps and between series, from past errors."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import nnls

from fuzzytorch._forecasting.predictors import Columns, Dependence
from fuzzytorch._forecasting.totals._groups import Grouping, hierarchy
from fuzzytorch._forecasting.totals._replay import PastForecasts
from fuzzytorch._inputs.samples import some_of
from fuzzytorch._inputs.series import Panel

# With more series than this, a sample of them tells how alike all are, and how alike those of a group.
MOST_SERIES = 400
_MOST_FACTORS = 32
_MOST_STORED_ORIGINS = 256
_MOST_STORED_ERRORS = 2**21
# An error counts as at most this many of its series' typical ones, so that one shock does not decide.
_LARGEST_SCORE = 4.0
# With this many runs of errors, the correlation of two steps counts as much as that of all that are as far apart.
_PRIOR_RUNS = 100


def _scores(past: PastForecasts) -> np.ndarray:
    """The errors, with a mean square of 1 in each series. They are not centred, since a bias adds up in a sum too."""
    scores = (past.actual - past.means) / np.where(past.spreads > 0, past.spreads, np.nan)
    for limit in (_LARGEST_SCORE, np.inf):
        counts = np.isfinite(scores).sum((0, 2), keepdims=True)
        sizes = np.sqrt(np.nansum(scores**2, (0, 2), keepdims=True) / np.maximum(counts, 1))
        scores = (scores / np.where(sizes > 0, sizes, np.nan)).clip(-limit, limit)
    return scores


def _nearest_correlations(matrix: np.ndarray) -> np.ndarray:
    np.fill_diagonal(matrix, 1.0)
    values, vectors = np.linalg.eigh(matrix)
    matrix = (vectors * values.clip(1e-6)) @ vectors.T
    sizes = np.sqrt(matrix.diagonal())
    return matrix / np.outer(sizes, sizes)


def _between_steps(scores: np.ndarray, normality: float) -> np.ndarray:
    runs = scores.reshape(-1, scores.shape[-1])
    is_known = np.isfinite(runs).astype(float)
    runs = np.nan_to_num(runs)
    products = runs.T @ runs
    squares = (runs**2).T @ is_known
    sizes = np.sqrt(squares * squares.T)
    distances = np.arange(len(products))
    sums, weights = (np.array([one.trace(distance) for distance in distances]) for one in (products, sizes))
    # Steps that are further apart than any that were seen are taken to be like the furthest of those.
    by_distance = (sums / np.maximum(weights, 1e-12))[np.maximum.accumulate(np.where(weights > 0, distances, 0))]
    pooled = (products + _PRIOR_RUNS * toeplitz(by_distance)) / (sizes + _PRIOR_RUNS)
    # Skewed values correlate less than the normal scores that they are drawn from.
    return _nearest_correlations((pooled / normality**2).clip(-1, 1))


def _principal_loadings(scores: np.ndarray) -> np.ndarray:
    """The largest principal components of ``scores [samples, series]``."""
    n_samples = max(int(np.isfinite(scores).any(1).sum()), 1)
    scores = np.nan_to_num(scores)
    values, vectors = np.linalg.eigh(scores.T @ scores / n_samples)
    return (vectors * np.sqrt(values.clip(0)))[:, -_MOST_FACTORS:]


def _group_loadings(scores: np.ndarray, sample: np.ndarray, levels: Sequence[Grouping]) -> np.ndarray:
    """A factor for each group. Each level gets the share of the variance that best gives the correlations."""
    is_known = np.isfinite(scores).astype(float)
    scores = np.nan_to_num(scores)
    n_pairs = is_known.T @ is_known
    np.fill_diagonal(n_pairs, 0)
    correlations = scores.T @ scores / np.maximum(n_pairs, 1)
    is_together = [level.codes[sample, None] == level.codes[sample] for level in levels]
    roots = np.sqrt(n_pairs).ravel()
    shares = nnls(np.stack([one.ravel() * roots for one in is_together], 1), correlations.ravel() * roots)[0]
    shares /= max(shares.sum(), 1)
    return np.hstack([np.sqrt(share) * level.matrix.T.toarray() for share, level in zip(shares, levels, strict=True)])


def learnt_dependence(past: PastForecasts, sample: np.ndarray, panel: Panel, levels: Sequence[Grouping]) -> Dependence:
    """For all series of the panel, from the ``past`` forecasts of a ``sample`` of them."""
    scores = _scores(past)
    by_series = scores.transpose(0, 2, 1).reshape(-1, len(sample))
    is_whole = len(sample) == panel.n_series
    loadings = _principal_loadings(by_series) if is_whole else _group_loadings(by_series, sample, levels)
    return Dependence(panel.names, loadings, _between_steps(scores, past.normality))


def dependence_to_store(
    panel: Panel, id_columns: Sequence[str], origins: np.ndarray, actual: np.ndarray, columns: Columns
) -> Dependence:
    """From held-out forecasts, for a model whose last rows are too few to forecast again from earlier origins."""
    sample = some_of(np.arange(panel.n_series), MOST_SERIES)
    series = panel.members[origins]
    ranks = panel.time_ranks[origins]
    n_steps = actual.shape[1]
    times = some_of(np.unique(ranks), np.clip(_MOST_STORED_ERRORS // (len(sample) * n_steps), 1, _MOST_STORED_ORIGINS))
    kept = np.isin(series, sample) & np.isin(ranks, times)
    widths = columns["upper"] - columns["lower"] if "lower" in columns else np.ones_like(actual)
    tables = np.full((3, len(times), len(sample), n_steps), np.nan)
    for table, values in zip(tables, (actual, columns["forecast"], widths), strict=True):
        table[np.searchsorted(times, ranks[kept]), np.searchsorted(sample, series[kept])] = values[kept]
    return learnt_dependence(PastForecasts(*tables), sample, panel, hierarchy(panel, id_columns))
