"""From memberships to the log firing of rules."""

from collections.abc import Callable, Sequence
from functools import reduce

import torch
from torch import Tensor

from fuzzytorch.functional._precision import log_zero

_JOINS: dict[str, Callable[[Tensor], Tensor]] = {
    "product": lambda logs: logs.sum(-1),
    "minimum": lambda logs: logs.amin(-1),
    "mean": lambda logs: logs.mean(-1),
    "maximum": lambda logs: logs.amax(-1),
    "minmax": lambda logs: logs.amin(-1) + logs.amax(-1),
    "equal": lambda logs: 0 * logs[..., 0],
}
FIRINGS = tuple(_JOINS)
GRID_FIRINGS = FIRINGS[:3]


def join_memberships(log_memberships: Tensor, firing: str) -> Tensor:
    """Log firing ``[..., rules]`` from ``[..., rules, features]``."""
    return _JOINS[firing](log_memberships)


def grid_indices(n_sets: int, n_features: int, device: torch.device | None = None) -> Tensor:
    """The set that each rule of a grid uses on each feature; the last feature varies fastest."""
    rules = torch.arange(n_sets**n_features, device=device)
    return rules[:, None] // n_sets ** torch.arange(n_features, device=device).flip(0) % n_sets


def grid_rules_first(by_feature: Sequence[Tensor], join: Callable[[Tensor, Tensor], Tensor]) -> Tensor:
    """Join each feature's log memberships ``[sets, ...]`` into ``[rules, ...]``, ordered as :func:`grid_indices`."""
    return reduce(lambda rules, sets: join(rules[:, None], sets[None]).flatten(0, 1), by_feature)


def grid_log_firing(log_memberships: Tensor, firing: str) -> Tensor:
    """Log firing ``[..., sets ** features]`` from ``[..., sets, features]``."""
    by_feature = log_memberships.movedim(-2, 0).unbind(-1)
    joined = grid_rules_first(by_feature, torch.minimum if firing == "minimum" else torch.add).movedim(0, -1)
    return joined / len(by_feature) if firing == "mean" else joined


def _dropped(draws: Tensor, threshold: float, dim: int) -> Tensor:
    """1 for each rule, along ``dim``, whose draw reaches the threshold, unless none would be left; otherwise 0."""
    # The result stays in floats, on which torch is several times quicker than on booleans.
    dropped = draws.ge_(threshold)
    return dropped.sub_(dropped.amin(dim, keepdim=True))


def drop_rules(log_firing: Tensor, keep_prob: float, dim: int = -1) -> Tensor:
    """Silence each rule of each sample with probability ``1 - keep_prob``, unless none would be left."""
    dropped = _dropped(torch.rand(log_firing.shape, device=log_firing.device), keep_prob, dim)
    return torch.add(log_firing, dropped.to(log_firing.dtype), alpha=log_zero(log_firing.dtype))


def draw_dropped(n_rules: int, n_rows: int, keep_prob: float, device: torch.device) -> Tensor:
    """Ones ``[rules, rows]`` for rules to silence, with the odds of :func:`drop_rules` to within ``2 ** -16``.

    ``torch.rand`` would cost a third of a fused step, so each 64 random bits serve four rules.
    """
    count = n_rules * n_rows
    bits = torch.empty(-(-count // 4), dtype=torch.int64, device=device).random_(-(2**63), None)
    return _dropped(bits.view(torch.int16)[:count].view(n_rules, n_rows).float(), 2**16 * (keep_prob - 0.5), dim=0)


def log_transform(log_firing: Tensor) -> Tensor:
    """The logarithm of ``-1 / log_firing``, with ``log_firing`` held within [-1e5, -1e-3]."""
    return -(-log_firing).clamp(1e-3, 1e5).log()
