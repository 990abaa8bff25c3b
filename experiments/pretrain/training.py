"""One set of weights for all layouts, from the pools."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from experiments.pretrain.drawing import Pool
from experiments.pretrain.soap import Soap
from fuzzytorch.nets import BaselineNet, Layout

_WINDOWS_PER_BATCH = 128
_BATCHES_PER_UPDATE = 3
_RATE = 3e-3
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


def train(net: BaselineNet, pools: dict[str, Pool], n_updates: int, report: Callable[[int, float], None]) -> None:
    """Each kind's loss counts relative to its own recent mean, as each task does in a geometric mean of errors."""
    optimizer = Soap(net.parameters(), _DECAY)
    names = list(pools)
    shares = np.array([pool.kind.share for pool in pools.values()])
    owed = np.zeros(len(names))
    usual: dict[str, float] = {}
    for update in range(n_updates):
        for _ in range(_BATCHES_PER_UPDATE):
            owed += shares / shares.sum()
            name = names[owed.argmax()]
            owed[owed.argmax()] -= 1
            loss = loss_on(net, pools[name], _WINDOWS_PER_BATCH)
            usual[name] = 0.97 * usual.get(name, loss.item()) + 0.03 * loss.item()
            (loss / usual[name]).backward()
        torch.nn.utils.clip_grad_norm_(net.parameters(), 2.0, error_if_nonfinite=True)
        optimizer.step(_RATE * min((update + 1) / _WARM_UP, 1.0, (1 - update / n_updates) / 0.7))
        report(update + 1, float(np.mean(np.log(list(usual.values())))))
