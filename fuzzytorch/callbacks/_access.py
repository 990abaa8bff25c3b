"""How a callback reaches the rules, their errors and the other processes."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

import torch
from lightning.pytorch import LightningModule, Trainer
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure import (
    ALONE,
    FuzzyLayer,
    Linearised,
    Ranks,
    Solvable,
    chosen_layer,
    evaluating,
    solvable,
)
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._samples import Samples, check_observed
from fuzzytorch.functional import observed_errors
from fuzzytorch.layers import RuleSystem
from fuzzytorch.nets import RecurrentNet


def errors_of(module: torch.nn.Module, rows: Rows, state: Tensor | None = None) -> tuple[Tensor, Tensor | None]:
    """Forecasts minus the observed targets, in one dimension, for a net or for a module that holds one as ``net``.

    A recurrent net starts from ``state``, and its state for the rows that follow is returned too.
    """
    net = getattr(module, "net", module)
    if isinstance(net, RecurrentNet):
        forecasts, state = net(rows.x, state, rows.restart)
    else:
        forecasts = module(rows.x)
    forecasts = forecasts[:, None] if forecasts.ndim == 1 else forecasts
    if forecasts.shape != rows.y.shape:
        raise InputError(f"The forecasts have shape {list(forecasts.shape)}, and the targets {list(rows.y.shape)}.")
    return observed_errors(forecasts, rows.y), state


def ranks_of(trainer: Trainer) -> Ranks:
    return Ranks(trainer.global_rank, trainer.world_size)


def own_rows(chunks: Iterable[Rows], ranks: Ranks) -> Iterator[Rows]:
    return (Rows(*(part[ranks.own] for part in rows)) for rows in chunks)


def rule_system(module: LightningModule) -> RuleSystem:
    systems = [part for part in module.modules() if isinstance(part, RuleSystem)]
    if len(systems) != 1:
        raise InputError(f"This callback needs a module with one TSK or IT2TSK layer, and found {len(systems)}.")
    return systems[0]


def has_forward(module: LightningModule) -> bool:
    return type(module).forward is not LightningModule.forward


def layer_of(module: LightningModule, name: str | None) -> FuzzyLayer:
    """The layer that a callback is for. In a module without a ``forward``, a whole system is taken for the net."""
    layer = chosen_layer(module, name)
    if has_forward(module):
        return layer
    system = layer._system
    if system is None:
        raise InputError(f"{type(module).__name__} needs a forward, so that a callback can see what its rules get.")
    if len([*module.parameters()]) > len([*system.parameters()]):
        warnings.warn(
            f"{type(module).__name__} has no forward, so its {type(system).__name__} is taken to get the inputs as "
            "they are, and to give the forecast. If it does not, write a forward.",
            stacklevel=2,
        )
    return replace(layer, net=system)


def solvable_of(module: LightningModule, name: str | None, samples: Samples) -> Solvable:
    return solvable(layer_of(module, name), samples.first_inputs())


def net_of(system: Solvable) -> torch.nn.Module:
    """What gives the forecast."""
    return system.layer.net if isinstance(system, Linearised) else system


def squared_error(module: torch.nn.Module, chunks: Iterable[Rows], ranks: Ranks = ALONE) -> float:
    """The mean squared error over the observed targets, in evaluation mode, with the rows divided among ``ranks``."""
    state = None
    sums = []
    count = 0
    with evaluating(module):
        for rows in own_rows(chunks, ranks):
            errors, state = errors_of(module, rows, state)
            sums.append(errors.square().sum())
            count += ranks.count(errors)
    check_observed(count)
    return (ranks.sum(torch.stack(sums).sum()) / count).item()
