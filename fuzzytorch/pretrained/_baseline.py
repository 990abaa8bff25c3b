"""Reading the baseline's pretrained weights."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import torch
from torch import Tensor

from fuzzytorch._errors import check_count
from fuzzytorch.nets import BaselineNet, Layout

BASELINE_FILE = Path(__file__).parent / "baseline.pt"
_BY_RULE = "rules."


def shipped_form(net: BaselineNet, shares: Tensor) -> dict[str, Tensor]:
    """The net's learnt tensors by name, with its rules in the order of their ``shares``, the largest first."""
    order = shares.argsort(descending=True, stable=True)
    return {name: (one[order] if name.startswith(_BY_RULE) else one).detach() for name, one in net.named_parameters()}


@cache
def _weights(path: Path) -> dict[str, Tensor]:
    return torch.load(path, weights_only=True)


def baseline_for(layout: Layout, n_rules: int | None = None, path: Path = BASELINE_FILE) -> BaselineNet:
    """The pretrained net on this layout. With more rules than were learnt, some are repeated a little apart."""
    weights = dict(_weights(path))
    n_learnt = len(weights["rules.consequent.bias"])
    places = torch.arange(n_learnt if n_rules is None else check_count("n_rules", n_rules))
    weights |= {name: one[places % n_learnt] for name, one in weights.items() if name.startswith(_BY_RULE)}
    # Exact twins would get the same gradients, and never part. The copies move along the first descriptor, the step.
    weights["rules.antecedent.sets.centers"][:, 0] += 0.3 * (places // n_learnt)
    with torch.random.fork_rng(devices=[]):
        net = BaselineNet(layout.plain(), len(places))
    net.load_state_dict(net.state_dict() | weights)
    return net.eval()


def load_baseline(
    steps: Sequence[int], seasons: Sequence[int] = (), *, spacing: float = 0.0, n_rules: int | None = None
) -> BaselineNet:
    """Build the default forecast's baseline with its pretrained weights, ready to forecast or to be trained further.

    Args:
        steps: The steps to forecast, ascending.
        seasons: At most two season lengths in rows, ascending.
        spacing: Seconds from one row to the next, roughly; 0 if the rows have no time stamps.
        n_rules: By default the 8 that were learnt. With another number, the net should be trained further.

    Returns:
        The net, in evaluation mode. Its windows are the latest ``n_inputs`` values, oldest first, NaN where missing.

    Example:
        >>> net = load_baseline([1, 2, 3], seasons=[4])
        >>> net(torch.tensor([10.0, 20, 30, 20]).repeat(net.n_inputs // 4)[None]).round().tolist()
        [[10.0, 20.0, 30.0]]
    """
    return baseline_for(Layout(tuple(steps), tuple(seasons), spacing=spacing), n_rules)
