"""How a callback reaches the rules, their errors and the other processes."""

from collections.abc import Iterable, Iterator
from functools import reduce

import torch
from lightning.pytorch import LightningModule, Trainer
from torch import Tensor

from fuzzytorch._errors import InputError
from fuzzytorch._learning.structure import ALONE, Ranks
from fuzzytorch.callbacks._rows import Rows
from fuzzytorch.callbacks._samples import check_observed
from fuzzytorch.functional import Equations, add_equations, by_output, observed_errors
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


def normal_equations(system: RuleSystem, chunks: Iterable[Rows], ranks: Ranks) -> Equations:
    """The least-squares sums over all processes, each of which passes the ``chunks`` of its own rows."""
    gram, moments = reduce(add_equations, (system._normal_equations(rows.x, rows.y) for rows in chunks))
    # If a target is missing in one process only, the others too must give each output a system.
    if ranks.count(gram) > ranks.size:
        gram, moments = by_output((gram, moments))
    return ranks.sum(gram), ranks.sum(moments)


def solve(system: RuleSystem, chunks: Iterable[Rows], ranks: Ranks, penalties: dict[str, float]) -> None:
    """Give the system its least-squares consequents, the same to the last bit in every process."""
    system._solve(normal_equations(system, chunks, ranks), **penalties)
    ranks.share(system.consequent.parameters())


def rule_system(module: LightningModule) -> RuleSystem:
    systems = [part for part in module.modules() if isinstance(part, RuleSystem)]
    if len(systems) != 1:
        raise InputError(f"This callback needs a module with one TSK or IT2TSK layer, and found {len(systems)}.")
    return systems[0]


@torch.no_grad()
def squared_error(module: torch.nn.Module, chunks: Iterable[Rows], ranks: Ranks = ALONE) -> float:
    """The mean squared error over the observed targets, in evaluation mode, with the rows divided among ``ranks``."""
    training = module.training
    state = None
    sums = []
    count = 0
    module.eval()
    for rows in own_rows(chunks, ranks):
        errors, state = errors_of(module, rows, state)
        sums.append(errors.square().sum())
        count += ranks.count(errors)
    module.train(training)
    check_observed(count)
    return (ranks.sum(torch.stack(sums).sum()) / count).item()
