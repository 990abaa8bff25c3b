"""Changing a rule base's rules in place, with its optimisers following."""

from collections.abc import Iterable

import torch
from torch import Tensor, nn
from torch.optim import LBFGS, Optimizer


def _replace_parameter(optimizer: Optimizer, old: Tensor, new: Tensor, sources: Tensor) -> None:
    """Make the optimiser move ``new`` in place of ``old``, with its state reordered as the rules were."""
    for group in optimizer.param_groups:
        group["params"][:] = [new if parameter is old else parameter for parameter in group["params"]]
    if isinstance(optimizer, LBFGS):
        # Its history is over one flat vector of all parameters, and means nothing for another set of rules.
        optimizer.state.clear()
        optimizer._numel_cache = None
    elif old in optimizer.state:
        optimizer.state[new] = {
            name: _rows(value, sources) if torch.is_tensor(value) and value.shape == old.shape else value
            for name, value in optimizer.state.pop(old).items()
        }


def _rows(values: Tensor, sources: Tensor) -> Tensor:
    return torch.cat([values, torch.zeros_like(values[:1])])[sources.to(values.device)]


@torch.no_grad()
def reindex_rules(parts: Iterable[nn.Module], sources: list[int], optimizers: Iterable[Optimizer]) -> None:
    """Make rule ``i`` of each part's tensors what rule ``sources[i]`` was, or zeros for -1."""
    index = torch.tensor(sources)
    optimizers = list(optimizers)
    for part in parts:
        for name, buffer in list(part.named_buffers(recurse=False)):
            setattr(part, name, _rows(buffer, index))
        for name, old in list(part.named_parameters(recurse=False)):
            new = nn.Parameter(_rows(old, index), old.requires_grad)
            setattr(part, name, new)
            for optimizer in optimizers:
                _replace_parameter(optimizer, old, new, index)
