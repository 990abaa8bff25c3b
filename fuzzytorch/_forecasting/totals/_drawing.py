"""Drawing the values of all series and steps together, a few series at a time."""

from collections.abc import Iterator, Sequence

import numpy as np

from fuzzytorch._forecasting.predictors import Dependence
from fuzzytorch._forecasting.totals._marginals import Marginals

# More values at a time would fall out of the processor's cache.
_VALUES_AT_ONCE = 2**17


def drawn(
    marginals: Marginals, dependence: Dependence, series: np.ndarray, n_draws: int, seed: int
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield pieces of the ``series``, each with its values ``[series, steps, draws]``.

    The second half of the draws mirrors the first, which halves the work and steadies the middle of a distribution.
    """
    rng = np.random.default_rng(seed)
    root = np.linalg.cholesky(dependence.between_steps).astype(np.float32)
    shape = (len(root), -(-n_draws // 2))
    loadings = dependence.loadings.astype(np.float32)
    own_shares = np.sqrt((1 - (loadings**2).sum(1)).clip(0))
    factors = rng.standard_normal((loadings.shape[1], shape[0] * shape[1]), dtype=np.float32)
    size = max(_VALUES_AT_ONCE // (len(root) * n_draws), 1)
    for start in range(0, len(series), size):
        chunk = slice(start, start + size)
        some = series[chunk]
        noise = rng.standard_normal((len(some), *shape), dtype=np.float32)
        scores = root @ ((loadings[some] @ factors).reshape(noise.shape) + own_shares[some, None, None] * noise)
        yield chunk, marginals.values_at(np.concatenate([scores, -scores], -1)[..., :n_draws], some)


def over_steps(values: np.ndarray, over: int) -> np.ndarray:
    """Sum ``values [series, steps, ...]`` over each whole run of ``over`` steps."""
    n_sums = values.shape[1] // over
    return values[:, : n_sums * over].reshape(len(values), n_sums, over, *values.shape[2:]).sum(2)


def quantiles_of_sums(
    pieces: Iterator[tuple[slice, np.ndarray]], codes: np.ndarray, over: int, levels: Sequence[float]
) -> np.ndarray:
    """``[groups, sums, levels]``. The ``codes`` give the group of each series that is drawn, in rising order."""
    found = []
    unfinished: np.ndarray | float = 0.0
    for chunk, values in pieces:
        own = codes[chunk]
        sums = over_steps(values, over)
        starts = np.flatnonzero(np.diff(own, prepend=-1))
        if len(starts) < len(own):
            sums = np.stack([group.sum(0) for group in np.split(sums, starts[1:])])
        sums[0] += unfinished
        goes_on = chunk.stop < len(codes) and codes[chunk.stop] == own[-1]
        unfinished = sums[-1] if goes_on else 0.0
        # Each quantile is one of the draws, so that a sum of counts is whole.
        ranks = (np.array(levels) * sums.shape[-1]).astype(int)
        found.append(np.sort(sums[:-1] if goes_on else sums)[..., ranks])
    return np.concatenate(found)
