"""eMG's commonest step as loops for numba. ``EMG._step`` is the general form, and a test holds the two equal."""

import math

import numpy as np

from fuzzytorch._learning.evolving._system import LEAST_FIRING

# A rule that keeps winning the same input narrows without end. It stops where its precision has this trace.
MOST_PRECISION = 1e12


def follow_rules(
    x: np.ndarray,
    y: np.ndarray,
    start: int,
    n_samples: int,
    alpha: float,
    bound: float,
    centers: np.ndarray,
    precisions: np.ndarray,
    coefficients: np.ndarray,
    covariances: np.ndarray,
    used: np.ndarray,
    firings: np.ndarray,
) -> tuple[int, int, int]:
    """Learn in place from row ``start`` on. Stop before a row that needs a new rule or lacks a target, or after one
    that calls for a merge.

    Returns:
        The next row; and the winner with the rule to merge into it, or -1 twice.
    """
    (n_rules, n) = centers.shape
    n_steps = y.shape[1]
    n_matrices = covariances.shape[1]
    u = np.empty(n + 1)
    pulled = np.empty(n + 1)
    for row in range(start, len(x)):
        winner = -1
        nearest = bound
        for rule in range(n_rules):
            distance = 0.0
            for i in range(n):
                for j in range(n):
                    distance += (x[row, i] - centers[rule, i]) * precisions[rule, i, j] * (x[row, j] - centers[rule, j])
            firings[rule] = max(math.exp(-distance / 2), LEAST_FIRING)
            if distance < nearest:
                winner = rule
                nearest = distance
        for step in range(n_steps):
            if math.isnan(y[row, step]):
                winner = -1
        if winner < 0:
            return row, -1, -1

        used[winner] = n_samples + 1 + row - start
        rate = alpha * firings[winner]
        trace = 0.0
        distance = 0.0
        u[0] = 1.0
        for i in range(n):
            u[i + 1] = x[row, i]
            centers[winner, i] += rate * (x[row, i] - centers[winner, i])
            trace += precisions[winner, i, i]
        if trace < MOST_PRECISION:
            for i in range(n):
                pulled[i] = 0.0
                for j in range(n):
                    pulled[i] += precisions[winner, i, j] * (x[row, j] - centers[winner, j])
                distance += pulled[i] * (x[row, i] - centers[winner, i])
            for i in range(n):
                for j in range(n):
                    precisions[winner, i, j] += rate / (1 - rate * distance) * (pulled[i] * pulled[j])
                    precisions[winner, i, j] /= 1 - rate

        for rule in range(n_rules):
            gain = 0.0
            for step in range(n_steps):
                if step < n_matrices:
                    variance = 0.0
                    for i in range(n + 1):
                        pulled[i] = 0.0
                        for j in range(n + 1):
                            pulled[i] += covariances[rule, step, i, j] * u[j]
                        variance += pulled[i] * u[i]
                    gain = firings[rule] / (1 + firings[rule] * variance)
                    for i in range(n + 1):
                        for j in range(n + 1):
                            covariances[rule, step, i, j] -= gain * (pulled[i] * pulled[j])
                error = y[row, step]
                for i in range(n + 1):
                    error -= coefficients[rule, step, i] * u[i]
                for i in range(n + 1):
                    coefficients[rule, step, i] += gain * pulled[i] * error

        for rule in range(n_rules):
            by_rule = by_winner = 0.0
            for i in range(n):
                for j in range(n):
                    apart = (centers[rule, i] - centers[winner, i]) * (centers[rule, j] - centers[winner, j])
                    by_rule += apart * precisions[rule, i, j]
                    by_winner += apart * precisions[winner, i, j]
            if rule != winner and min(by_rule, by_winner) < bound:
                return row + 1, winner, rule
    return len(x), -1, -1
