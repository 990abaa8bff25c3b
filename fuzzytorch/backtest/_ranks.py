"""Whether models rank differently over several data sets, as Demšar (2006) recommends to test it."""

import itertools
import math

import numpy as np
import pandas as pd

LEVEL = 0.05


def friedman(ranks: pd.DataFrame) -> tuple[float, float]:
    """Friedman's chi-square for ``ranks [blocks, models]``, corrected for ties, and its p-value."""
    # scipy.stats is slow to import.
    from scipy import stats

    n_blocks, n_models = ranks.shape
    centered = ranks.to_numpy() - (n_models + 1) / 2
    if n_blocks < 2:
        return math.nan, math.nan
    if not centered.any():
        return 0.0, 1.0
    statistic = float((n_models - 1) * np.square(centered.sum(0)).sum() / np.square(centered).sum())
    return statistic, float(stats.chi2.sf(statistic, n_models - 1))


def _standard_error(ranks: pd.DataFrame) -> float:
    """That of a difference of two mean ranks, if all models are alike."""
    n_blocks, n_models = ranks.shape
    return math.sqrt(n_models * (n_models + 1) / (6 * n_blocks))


def holm(p_values: np.ndarray) -> np.ndarray:
    order = p_values.argsort(kind="stable")
    corrected = np.empty_like(p_values)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0)


def pair_tests(ranks: pd.DataFrame) -> pd.DataFrame:
    """A z-test of the mean ranks of each pair, the better model first, with Holm's correction over all pairs."""
    means = ranks.mean().sort_values(kind="stable")
    table = pd.DataFrame(itertools.combinations(means.index, 2), columns=["model", "other"])
    table["rank_difference"] = means[table["other"]].to_numpy() - means[table["model"]].to_numpy()
    table["p"] = [math.erfc(one / _standard_error(ranks) / math.sqrt(2)) for one in table["rank_difference"]]
    table["p_holm"] = holm(table["p"].to_numpy())
    table["differs"] = (table["p_holm"] < LEVEL) & (friedman(ranks)[1] < LEVEL)
    return table


def critical_difference(ranks: pd.DataFrame) -> float:
    """Nemenyi's: the least difference of mean ranks that is significant among all pairs."""
    from scipy import stats

    return float(stats.studentized_range.ppf(1 - LEVEL, ranks.shape[1], np.inf)) / math.sqrt(2) * _standard_error(ranks)


def groups_alike(order: list[str], pairs: pd.DataFrame) -> list[tuple[int, int]]:
    """The first and last place of each longest run of models among which no pair differs."""
    differing = set(pairs.loc[pairs["differs"], ["model", "other"]].itertuples(index=False, name=None))
    groups: list[tuple[int, int]] = []
    for first in range(len(order)):
        last = first
        while last + 1 < len(order) and differing.isdisjoint(itertools.combinations(order[first : last + 2], 2)):
            last += 1
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups
