"""One set of weights for all layouts, from the pools."""

from collections.abc import Callable, Iterable

import numpy as np
import torch
from torch import Tensor

from experiments.pretrain.drawing import Pool
from experiments.pretrain.soap import Soap
from fuzzytorch.nets import BaselineNet, Layout

_WINDOWS_PER_BATCH = 128
_BATCHES_PER_UPDATE = 3
_RATE = 2.5e-3
_DECAY = 0.03
_WARM_UP = 60


def untrained(seed: int) -> BaselineNet:
    torch.manual_seed(seed)
    net = BaselineNet(Layout((1,)).plain())
    with torch.no_grad():
        net.rules.consequent.weight.mul_(0.02)
        net.rules.consequent.bias.zero_()
        net.rules.antecedent.sets.place(torch.randn_like(net.rules.antecedent.sets.centers), 1.5)
    return net


def loss_on(net: BaselineNet, pool: Pool, count: int, varied: bool = True) -> Tensor:
    layout, x, y = pool.draw(count, varied)
    return net.losses(x, y, layout).mean()


def rate_at(update: int, n_updates: int) -> float:
    """It rises briefly, holds until half the updates are made, and then falls to zero."""
    return _RATE * min((update + 1) / _WARM_UP, 1.0, 2 * (1 - update / n_updates))


@torch.no_grad()
def rule_shares(net: BaselineNet, pools: dict[str, Pool]) -> Tensor:
    """How much each rule is used, up to a factor."""
    shares = torch.zeros(net.n_rules)
    for pool in pools.values():
        layout, x, _ = pool.draw(_WINDOWS_PER_BATCH)
        other = BaselineNet(layout.plain(), net.n_rules)
        other.load_state_dict(dict(net.named_parameters()), strict=False)
        shares += pool.kind.share * other.rule_weights(x)[0].mean(0)
    return shares


def train(
    net: BaselineNet, pools: dict[str, Pool], rates: Iterable[float], report: Callable[[int, float], None]
) -> None:
    """Each kind's loss counts relative to its own recent mean, as each task does in a geometric mean of errors."""
    optimizer = Soap(net.parameters(), _DECAY)
    names = list(pools)
    shares = np.array([pool.kind.share for pool in pools.values()])
    owed = np.zeros(len(names))
    usual: dict[str, float] = {}
    for update, rate in enumerate(rates):
        for _ in range(_BATCHES_PER_UPDATE):
            owed += shares / shares.sum()
            name = names[owed.argmax()]
            owed[owed.argmax()] -= 1
            loss = loss_on(net, pools[name], _WINDOWS_PER_BATCH)
            usual[name] = 0.97 * usual.get(name, loss.item()) + 0.03 * loss.item()
            (loss / usual[name]).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 2.0, error_if_nonfinite=True)
        optimizer.step(rate)
        report(update + 1, float(np.mean(np.log(list(usual.values())))))
