"""A net with some of another's rules."""

from typing import Any

import torch
from torch import Tensor

from fuzzytorch.nets import WindowRulesNet

_CONDITIONS = ("antecedent.", "weighting.")
# The axis along which each of these tensors lists the rules.
_CONCLUSIONS = {"consequent.weight": 1, "band.by_rule": 2}


@torch.no_grad()
def rearranged(net: WindowRulesNet, rules: Tensor) -> WindowRulesNet:
    """A new net with only these ``rules``, in this order."""
    state = {key: value[rules] if key.startswith(_CONDITIONS) else value for key, value in net.state_dict().items()}
    for key, axis in _CONCLUSIONS.items():
        state[key] = state[key].index_select(axis, rules)
    with torch.random.fork_rng(devices=[]):
        arguments: dict[str, Any] = net.arguments | {"n_rules": len(rules)}
        made = WindowRulesNet(**arguments).to(net.steps.dtype)
    made.load_state_dict(state)
    return made.eval()
