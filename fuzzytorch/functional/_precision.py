"""Where single precision is not enough."""

from contextlib import AbstractContextManager, nullcontext

import torch
from torch import Tensor


def wide_dtype(like: Tensor | torch.device) -> torch.dtype:
    """The widest float type on a device, or on a tensor's."""
    device = like if isinstance(like, torch.device) else like.device
    return torch.float32 if device.type == "mps" else torch.float64


def moved_like(values: Tensor, like: Tensor) -> Tensor:
    """On the device and in the type of ``like``. The type changes on the CPU's side: Apple's MPS has no float64."""
    return values.cpu().to(like.dtype) if like.is_cpu else values.to(like.dtype).to(like.device)


def autocasting(like: Tensor) -> bool:
    return not like.is_meta and torch.is_autocast_enabled(like.device.type)


def full_precision(like: Tensor) -> AbstractContextManager[object]:
    """Keeps autocast from rounding matrix products."""
    return torch.autocast(like.device.type, enabled=False) if autocasting(like) else nullcontext()


def log_zero(dtype: torch.dtype) -> float:
    """A finite stand-in for log(0). Two of them still add without overflow, and gradients stay finite."""
    return torch.finfo(dtype).min / 4


def cast_logs(log_values: Tensor, dtype: torch.dtype) -> Tensor:
    """Cast logarithms without turning the very negative ones into -inf."""
    if log_values.dtype == dtype:
        return log_values
    return log_values.to(dtype).clamp_min(log_zero(dtype))
