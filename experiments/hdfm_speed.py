"""Layer-wise training with each layer as one operation, beside the same training module by module.

The baseline gives each module a ``TSK`` layer and an optimiser of its own. Both see the same batches and drop the
same rules, and their forecasts are checked to agree. One thread; takes about two minutes.
"""

import time
from collections.abc import Callable

import torch
from torch import Tensor

from fuzzytorch.layers import TSK, FuzzyStack
from fuzzytorch.optim import AdaBound
from fuzzytorch.structure._layerwise import ModuleRecipe, bank_outputs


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


def timed(train: Callable[..., Tensor], *arguments: object) -> tuple[float, Tensor]:
    start = time.process_time()
    result = train(*arguments)
    return time.process_time() - start, result


if __name__ == "__main__":
    torch.set_num_threads(1)
    print("| Inputs | Modules | Times faster | Largest difference |\n|---|---|---|---|")
    for n_inputs, repeats in ((6, 5), (48, 1)):
        torch.manual_seed(0)
        x = torch.randn(2400, n_inputs, dtype=torch.float64).cumsum(1) / n_inputs**0.5
        stack = FuzzyStack(n_inputs, 1, keep_prob=0.5, dtype=torch.float64)
        arguments = stack, ModuleRecipe(), x, x[:, -1].tanh()
        (fast, ours), (slow, theirs) = (
            min((timed(train, *arguments) for _ in range(repeats)), key=lambda run: run[0])
            for train in (train_batched, train_one_by_one)
        )
        torch.testing.assert_close(ours, theirs, atol=1e-6, rtol=0)
        n_modules = sum(bank.n_modules for bank in stack._banks)
        print(f"| {n_inputs} | {n_modules} | {slow / fast:.1f} | {(ours - theirs).abs().max():.0e} |", flush=True)
