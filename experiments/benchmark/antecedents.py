"""Log firing with its gradients in float32, beside the same sums by broadcasting."""

from collections.abc import Iterator

import torch
from torch import Tensor
from torch.nn.utils import parameters_to_vector

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from fuzzytorch.layers import Antecedent, IntervalAntecedent


def _broadcasting(layer: Antecedent | IntervalAntecedent, x: Tensor) -> tuple[Tensor, ...]:
    centers, *spreads, widths = layer.sets._values()
    offset = x[:, None] - centers
    weights = -0.5 / widths.square()
    distances = [offset]
    if spreads:
        size = offset.abs()
        distances = [size + spreads[0], (size - spreads[0]).relu()]
    return tuple((one.square() * weights).sum(-1) for one in distances)


def firing(rows: int, sets: str, plain: bool = False) -> Work:
    torch.manual_seed(0)
    layer = Antecedent(128, 128) if sets == "gaussian" else IntervalAntecedent(128, 128, sets=sets)
    x = torch.randn(rows, 128)
    upstream = torch.randn(rows, 128) / rows**0.5

    def work() -> Tensor:
        layer.zero_grad()
        found = _broadcasting(layer, x) if plain else layer(x)
        bounds = found if isinstance(found, tuple) else (found,)
        torch.autograd.backward(bounds, [upstream] * len(bounds))
        gradients = [one.grad for one in layer.parameters() if one.grad is not None]
        return parameters_to_vector([*(one.detach()[::64].clone() for one in bounds), *gradients])

    return work


def results() -> Iterator[Result]:
    for sets in ("gaussian", "uncertain_mean"):
        ours, plain = measure([Side(firing), Side(firing, own={"plain": True})], 5, rows=4096, sets=sets, warm_rows=8)
        check_agreement(ours, plain, 1e-5)
        yield Result.time(f"Antecedent of `{sets}` sets, 4096 x 128, 128 rules", "Broadcasting", ours, plain)
        yield Result.memory("Broadcasting", ours, plain)
