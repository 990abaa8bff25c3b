"""Layer-wise training with each layer as one operation, beside the same training module by module.

The baseline gives each module a ``TSK`` layer and an optimiser of its own. Both see the same batches and drop the
same rules, and their forecasts are checked to agree.
"""

from collections.abc import Iterator

import torch
from torch import Tensor

from experiments.benchmark.harness import Result, Side, Work, check_agreement, measure
from fuzzytorch._learning.structure import ModuleRecipe, bank_outputs
from fuzzytorch.layers import TSK, FuzzyStack
from fuzzytorch.optim import AdaBound


def train_batched(stack: FuzzyStack, recipe: ModuleRecipe, x: Tensor, y: Tensor) -> Tensor:
    outputs = x.T
    for layer, bank in enumerate(stack._banks):
        data = bank.gather(outputs), y.expand(bank.n_modules, -1)
        torch.manual_seed(layer)
        recipe.initialise(bank, data)
        recipe.descend(bank, data)
        outputs = bank_outputs(bank, data[0])
    return outputs[0]


def _train_module(x: Tensor, y: Tensor, recipe: ModuleRecipe, draws: list[tuple[Tensor, Tensor]]) -> Tensor:
    module = TSK(x.shape[1], 1, n_sets=2, dtype=x.dtype).init_from_data(x)
    module.antecedent.sets.widths = x.std(0, correction=0)
    torch.nn.init.zeros_(module.consequent.weight)
    torch.nn.init.zeros_(module.consequent.bias)
    optimizer = AdaBound(module.parameters(), lr=recipe.lr)
    for rows, dropped in draws:
        batch = x[rows]
        outputs = ((module.antecedent(batch) + dropped).softmax(-1) * module.consequent(batch)[..., 0]).sum(-1)
        optimizer.zero_grad()
        (((outputs - y[rows]).square().sum() + module.consequent.penalty(recipe.l2)) / 2).backward()
        optimizer.step()
    return module(x).detach()[:, 0]


def train_one_by_one(stack: FuzzyStack, recipe: ModuleRecipe, x: Tensor, y: Tensor) -> Tensor:
    for layer, bank in enumerate(stack._banks):
        torch.manual_seed(layer)
        draws = []
        for _ in range(recipe.steps):
            rows = torch.randperm(len(x))[: recipe.batch_size]
            dropped = bank.draw_dropped(len(rows))
            assert dropped is not None
            draws.append((rows, dropped))
        modules = [
            _train_module(x[:, own], y, recipe, [(rows, dropped[:, k].T) for rows, dropped in draws])
            for k, own in enumerate(bank.wiring)
        ]
        x = torch.stack(modules, 1)
    return x[:, 0]


def layerwise(n_inputs: int, batched: bool) -> Work:
    torch.manual_seed(0)
    x = torch.randn(2400, n_inputs, dtype=torch.float64).cumsum(1) / n_inputs**0.5
    stack = FuzzyStack(n_inputs, 1, keep_prob=0.5, dtype=torch.float64)
    return lambda: (train_batched if batched else train_one_by_one)(stack, ModuleRecipe(), x, x[:, -1].tanh())


def results() -> Iterator[Result]:
    sides = [Side(layerwise, own={"batched": batched}) for batched in (True, False)]
    for n_inputs, rounds in ((6, 5), (48, 1)):
        ours, theirs = measure(sides, rounds, n_inputs=n_inputs)
        check_agreement(ours, theirs, 1e-6)
        yield Result.time(f"HDFM's layer-wise training, {n_inputs} inputs", "Module by module", ours, theirs)
