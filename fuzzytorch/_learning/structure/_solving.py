"""Solving a layer's conclusions, on rows that may be spread over chunks and processes."""

from collections.abc import Iterable, Sequence
from functools import reduce

import torch
from torch import Tensor

from fuzzytorch._learning.structure._fuzzy_layer import FuzzyLayer
from fuzzytorch._learning.structure._linearised import Linearised
from fuzzytorch._learning.structure._ranks import Ranks
from fuzzytorch.functional import Equations, add_equations, by_output, observed_errors
from fuzzytorch.layers import RuleSystem

Solvable = RuleSystem | Linearised
# Inputs and targets, and whatever else a batch holds.
Chunk = Sequence[Tensor]

_MOST_STEPS = 10
_STEP_LENGTHS = (1.0, 0.5, 0.25, 0.1, 0.03, 0.01)
# Gauss-Newton stops when a step leaves more than this share of the loss.
_SETTLED = 0.99
_PROBED_ROWS = 64


def solvable(layer: FuzzyLayer, x: Tensor) -> Solvable:
    """The form in which the layer's conclusions are solved. ``x`` holds a few inputs of the net."""
    if layer._system is not None and layer._is_whole_net(x):
        return layer._system
    return Linearised(layer)


def summed_equations(system: Solvable, chunks: Iterable[Chunk], ranks: Ranks) -> Equations:
    """The least-squares sums over all processes, each of which passes the ``chunks`` of its own rows."""
    gram, moments = reduce(add_equations, (system._normal_equations(x, y) for x, y, *_ in chunks))
    # If a target is missing in one process only, the others too must give each output a system.
    if ranks.count(gram) > ranks.size:
        gram, moments = by_output((gram, moments))
    return ranks.sum(gram), ranks.sum(moments)


def solve(system: Solvable, chunks: Iterable[Chunk], ranks: Ranks, penalties: dict[str, float]) -> None:
    """Give the system its least-squares consequents, the same to the last bit in every process."""
    if isinstance(system, Linearised):
        _gauss_newton(system, list(chunks), ranks, penalties)
    else:
        system._solve(summed_equations(system, chunks, ranks), **penalties)
    ranks.share(system.consequent.parameters())


@torch.no_grad()
def _gauss_newton(system: Linearised, chunks: list[Chunk], ranks: Ranks, penalties: dict[str, float]) -> None:
    """One step is exact for a net that is linear after its layer. For others, no step may raise the loss."""
    probe = chunks[0][0][:_PROBED_ROWS]

    def loss_with(coefficients: Tensor) -> float:
        system.set_coefficients(coefficients)
        squares = [observed_errors(system(x), y.reshape(len(y), -1)).square().sum() for x, y, *_ in chunks]
        return (ranks.sum(torch.stack(squares).sum()) + system.consequent.penalty(**penalties)).item()

    for _ in range(_MOST_STEPS):
        start = system.coefficients
        output, slopes, terms = system.form(probe)
        system._solve(summed_equations(system, chunks, ranks), **penalties)
        step = system.coefficients - start
        moved = system.added(slopes, terms, step)
        surprise = (system(probe) - output - moved).abs().max()
        is_linear = surprise <= 1e-4 * (moved.abs().max() + output.abs().max())
        if not ranks.sum((~is_linear).float()):
            return
        before = loss_with(start)
        # Each trial leaves its coefficients in the layer, so the first that is better stays.
        losses = (loss_with(start + length * step) for length in _STEP_LENGTHS)
        after = next((one for one in losses if one < before), None)
        if after is None:
            system.set_coefficients(start)
        if after is None or after > _SETTLED * before:
            return
