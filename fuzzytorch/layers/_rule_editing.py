"""Changing a rule base's rules in place, with its optimisers following."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import torch
from torch import Tensor, nn
from torch.optim import LBFGS, Optimizer


class PerRule(nn.Module):
    """A part whose tensors have a row for each rule. It takes on the rule count of a state dict that it loads."""

    n_rules: int

    def _rule_tensors(self) -> dict[str, Tensor]:
        """Those tensors, by their names in the part."""
        return rows_of(self, self.n_rules)

    def _set_count(self, n_rules: int) -> None:
        self.n_rules = n_rules

    def _start_rules(self, first: int) -> None:
        """Give the rules from ``first`` on, which are new, their starting values."""
        for tensor in self._rule_tensors().values():
            if tensor.is_floating_point():
                tensor[first:] = tensor[:first].mean(0)

    def _stored_count(self, state_dict: Mapping[str, Any], prefix: str) -> int:
        """The rule count of a state dict that differs from this part in nothing else, and otherwise the present one."""
        own = self._rule_tensors()
        stored = {name: state_dict[prefix + name] for name in own if torch.is_tensor(state_dict.get(prefix + name))}
        alike = all(one.ndim and one.shape[1:] == own[name].shape[1:] for name, one in stored.items())
        whole = all(name in stored for name, one in own.items() if isinstance(one, nn.Parameter))
        counts = {len(one) for one in stored.values()} if alike and whole else set()
        return (counts.pop() if len(counts) == 1 else 0) or self.n_rules

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *arguments: Any, **options: Any) -> None:
        count = self._stored_count(state_dict, prefix)
        if count != self.n_rules:
            for tensor in self._rule_tensors().values():
                _resize(tensor, count)
            self._set_count(count)
        super()._load_from_state_dict(state_dict, prefix, *arguments, **options)


def rows_of(module: nn.Module, count: int, prefix: str = "") -> dict[str, Tensor]:
    """The module's tensors that have ``count`` rows. Those with fewer than two dimensions are shared by the rules."""
    tensors = [*module.named_parameters(prefix), *module.named_buffers(prefix)]
    return {name: one for name, one in tensors if one.ndim > 1 and len(one) == count}


def _resize(tensor: Tensor, count: int) -> None:
    """Give it ``count`` rows in place, so that an optimiser which holds it stays valid."""
    resized = tensor.new_zeros(count, *tensor.shape[1:])
    tensor.grad = None
    # While a graph lives, autograd remembers the shape of its parameters. It forgets it if their type changes.
    tensor.data = resized.to(torch.float16 if tensor.dtype == torch.float32 else torch.float32)
    tensor.data = resized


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
def reindex_rules(parts: Iterable[PerRule], sources: list[int], optimizers: Iterable[Optimizer]) -> None:
    """Make rule ``i`` of each part what rule ``sources[i]`` was, or zeros for -1."""
    index = torch.tensor(sources)
    optimizers = list(optimizers)
    for part in parts:
        for name, old in part._rule_tensors().items():
            new = _rows(old, index)
            if isinstance(old, nn.Parameter):
                new = nn.Parameter(new, old.requires_grad)
                for optimizer in optimizers:
                    _replace_parameter(optimizer, old, new, index)
            owner, _, attribute = name.rpartition(".")
            setattr(part.get_submodule(owner), attribute, new)
        part._set_count(len(sources))


@contextmanager
def undoing_edits(modules: Iterable[nn.Module]) -> Iterator[None]:
    """Put back the tensors that adding or removing rules has replaced, and with them whatever was then fitted."""
    parts = [one for one in modules if isinstance(one, PerRule)]
    saved = [(part, part.n_rules, part._rule_tensors()) for part in parts]
    try:
        yield
    finally:
        for part, count, tensors in saved:
            for name, tensor in tensors.items():
                owner, _, attribute = name.rpartition(".")
                setattr(part.get_submodule(owner), attribute, tensor)
            part._set_count(count)
