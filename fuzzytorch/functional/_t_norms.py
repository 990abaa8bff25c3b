"""T-norms with a parameter, from log memberships ``[..., inputs]`` to log firing ``[...]``."""

import math

import torch
from torch import Tensor
from torch.nn.functional import logsigmoid

# Within these limits, powers of the memberships and of their complements have finite logarithms and gradients.
_LOG_LIMITS = (-1e30, -1e-12)
# Where Yager's t-norm is zero, the firing starts from this tail, as that of a triangular set does.
_LOG_TAIL = math.log(1e-20)


def _log_complement(logs: Tensor) -> Tensor:
    """``log(1 - membership)``."""
    return (-logs.expm1()).log()


def _log_norm(logs: Tensor, power: float) -> Tensor:
    """The logarithm of ``sum(values ** power) ** (1 / power)``, from those of the values."""
    return (power * logs).logsumexp(-1) / power


def log_dombi(log_memberships: Tensor, power: float) -> Tensor:
    logs = log_memberships.clamp(*_LOG_LIMITS)
    return logsigmoid(-_log_norm(_log_complement(logs) - logs, power))


def log_yager(log_memberships: Tensor, power: float) -> Tensor:
    logs = log_memberships.clamp(*_LOG_LIMITS)
    log_distance = _log_norm(_log_complement(logs), power)
    fires = log_distance < _LOG_LIMITS[1]
    return torch.where(fires, _log_complement(log_distance.clamp_max(_LOG_LIMITS[1])), _LOG_TAIL + logs.mean(-1))


def log_softmin(log_memberships: Tensor, power: float) -> Tensor:
    logs = log_memberships.clamp_min(_LOG_LIMITS[0])
    return _log_norm(logs, -power) + math.log(logs.shape[-1]) / power
