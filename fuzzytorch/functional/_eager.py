"""Whether a shortcut may be taken. Compilers and transforms get the general form that stands beside each."""

from functools import reduce
from typing import Any

import torch
from torch import Tensor
from torch.autograd import forward_ad


def _unknown(*_: Any) -> bool:
    return True


def _probe(path: str) -> Any:
    """torch has no public way to ask these things. A release that lacks a name gets the general forms."""
    try:
        return reduce(getattr, path.split("."), torch)
    except AttributeError:
        return _unknown


_is_transforming = _probe("_C._are_functorch_transforms_active")
_is_batched = _probe("_C._functorch.is_legacy_batchedtensor")
_count_dispatch_modes = _probe("_C._len_torch_dispatch_stack")


def runs_eagerly(x: Tensor) -> bool:
    """Whether ``x`` holds values, and nothing is compiling, tracing or transforming the code."""
    return not (
        torch.compiler.is_compiling()
        or x.is_meta
        or type(x) not in (Tensor, torch.nn.Parameter)
        or torch.jit.is_tracing()
        or _is_transforming()
        or _is_batched(x)
        or _count_dispatch_modes()
        or getattr(forward_ad, "_current_level", 0) >= 0
    )


def can_branch(x: Tensor) -> bool:
    """Whether the code may depend on values. On an accelerator it would have to wait for them."""
    return runs_eagerly(x) and x.is_cpu
