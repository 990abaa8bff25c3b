"""The least-squares error that MFRFNN's output network can reach along given state positions.

A row is in two neighbouring states at most. Taken state by state, the rows therefore make a banded matrix, whose
QR costs the same for any number of states. Rows of a ridge penalty give it full rank, so no SVD is needed.
"""

from typing import Any

import torch
from torch import Tensor

from fuzzytorch.functional._missing import has_missing
from fuzzytorch.functional._numba import compiled

# Rows that are reflected together; they should stay in the CPU's nearest cache.
_BLOCK = 128


def _banded_error(firing: Any, y: Any, positions: Any, penalty: float, triangle: Any, block: Any) -> float:
    """The least squared error for one sequence of positions, by Householder reflections.

    The last two arguments are workspace. ``triangle [n, band + steps]`` holds each row of the factor R from its
    diagonal on, and ``block [band + steps, rows]`` holds rows of the design. In both, the targets come after the band.
    """
    (n_rows, n_rules) = firing.shape
    (n, width) = triangle.shape
    band = 2 * n_rules
    last = n // n_rules - 2

    def absorb(first: int, rows: int) -> float:
        """Reflect the block into the triangle from its row ``first`` on. Gives the squares of what is left over."""
        left_over = 0.0
        for k in range(width):
            pivot = block[k]
            squares = 0.0
            for i in range(rows):
                squares += pivot[i] * pivot[i]
            if k >= band:
                left_over += squares
            elif squares > 0:
                row = triangle[first + k]
                length = (row[0] * row[0] + squares) ** 0.5
                head = row[0] + length
                row[0] = length
                scale = 1 / (length * head)
                for j in range(k + 1, width):
                    other = block[j]
                    column = j - k if j < band else j
                    product = head * row[column]
                    for i in range(rows):
                        product += pivot[i] * other[i]
                    product *= scale
                    row[column] = product * head - row[column]
                    for i in range(rows):
                        other[i] -= product * pivot[i]
        return left_over

    triangle[:] = 0
    error = 0.0
    triangle[:, 0] = penalty**0.5
    for state in range(last + 1):
        rows = 0
        for t in range(n_rows):
            share = positions[t] - state
            if (share >= 0 or state == 0) and (share < 1 or state == last):
                for r in range(n_rules):
                    block[r, rows] = (1 - share) * firing[t, r]
                    block[n_rules + r, rows] = share * firing[t, r]
                for j in range(band, width):
                    block[j, rows] = y[t, j - band]
                rows += 1
            if rows == block.shape[1] or t == n_rows - 1:
                error += absorb(state * n_rules, rows)
                rows = 0
    # That error includes the penalty. Solving for the weights, in place, tells how much to take off.
    for column in range(band, width):
        for k in range(n - 1, -1, -1):
            weight = triangle[k, column]
            for j in range(1, min(band, n - k)):
                weight -= triangle[k, j] * triangle[k + j, column]
            triangle[k, column] = weight / triangle[k, 0]
            error -= penalty * triangle[k, column] ** 2
    return error


def banded_errors(firing: Tensor, y: Tensor, positions: Tensor, n_states: int, l2: float) -> Tensor | None:
    """The squared error for each of ``positions [candidates, rows]``, or None where the compiled loop does not apply.

    Shape:
        ``firing`` is ``[rows, rules]`` and normalised, ``y`` is ``[rows, steps]``.
    """
    # The steps share one triangle, so they must share their rows.
    if n_states == 1 or firing.device.type != "cpu" or has_missing(y):
        return None
    kernel = compiled(_banded_error, reorder=True)
    if kernel is None:
        return None
    firing, y, positions = (one.detach().double().contiguous() for one in (firing, y, positions))
    n_rows, n_rules = firing.shape
    n = n_rules * n_states
    width = 2 * n_rules + y.shape[1]
    # About the singular value below which minimum_norm leaves a direction out.
    negligible = max(n_rows, n) * torch.finfo(y.dtype).eps * (n_rows / n_rules) ** 0.5
    workspace = y.new_empty(n, width).numpy(), y.new_empty(width, _BLOCK).numpy()
    errors = [
        kernel(firing.numpy(), y.numpy(), candidate, l2 + negligible**2, *workspace) for candidate in positions.numpy()
    ]
    return y.new_tensor(errors).clamp(min=0)
