"""ONNX forms of the torch operators whose stock translation is wrong in float64, or that onnxruntime lacks.

The stock ones pass Python numbers through float32, which rounds them and turns the largest into infinity. Import
this module only once the extra ``onnx`` is known to be there.
"""

import math
import string
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import onnxscript
import torch

OPSET = 18
# These calls build a graph, so their arguments and results are not the tensors that the annotations promise.
_op: Any = onnxscript.opset18


def _number(value: Any) -> Any:
    """A Python number as a constant. The exporter may have made it a tensor already."""
    if not isinstance(value, int | float):
        return value
    return _op.Constant(value=onnxscript.ir.tensor(np.array(value, dtype=np.float64)))


def _clamp(x: Any, low: float | None = None, high: float | None = None) -> Any:
    return _op.Clip(x, _number(-math.inf if low is None else low), _number(math.inf if high is None else high))


def _full_like(x: Any, fill_value: float, pin_memory: bool = False) -> Any:
    return _op.Expand(_op.CastLike(_number(fill_value), x), _op.Shape(x))


def _scalar_tensor(value: float, dtype: int = 1, layout: str = "", device: str = "", pin_memory: bool = False) -> Any:
    return _op.Cast(_number(value), to=dtype)


def _logaddexp(a: Any, b: Any) -> Any:
    # The floor keeps two -inf from giving NaN.
    peak = _op.Max(a, b, _number(-sys.float_info.max))
    return _op.Add(peak, _op.Log(_op.Add(_op.Exp(_op.Sub(a, peak)), _op.Exp(_op.Sub(b, peak)))))


def _softplus(x: Any, beta: float = 1.0, threshold: float = 20.0) -> Any:
    return _op.Div(_logaddexp(_op.Mul(x, _number(beta)), _number(0.0)), _number(beta))


def _logcumsumexp(x: Any, dim: int) -> Any:
    """By doubling. Subtracting one maximum and taking a plain sum would lose the terms far below it."""
    length = x.shape[dim]
    span = 1
    while span < length:
        earlier = _op.Pad(_op.Slice(x, [0], [length - span], [dim]), [span, 0], _number(-math.inf), [dim])
        x = _logaddexp(x, earlier)
        span = 2 * span
    return _op.Identity(x)


def _matmul(a: Any, b: Any) -> Any:
    """Each factor passes through an Einsum that changes nothing, but hides a transposition before it.

    Before release 1.26, onnxruntime fuses the two into FusedMatMul, and then finds that it lacks that in float64.
    """

    def unchanged(x: Any) -> Any:
        axes = string.ascii_lowercase[: len(x.shape)]
        return _op.Einsum(x, equation=f"{axes}->{axes}")

    return _op.MatMul(unchanged(a), unchanged(b))


_aten = torch.ops.aten
TRANSLATIONS: dict[Any, Callable[..., Any]] = {
    _aten.bmm.default: _matmul,
    _aten.clamp.default: _clamp,
    _aten.clamp.Tensor: _clamp,
    _aten.clamp_min.default: _clamp,
    _aten.clamp_min.Tensor: _clamp,
    _aten.full_like.default: _full_like,
    _aten.hardtanh.default: _clamp,
    _aten.logaddexp.default: _logaddexp,
    _aten.logcumsumexp.default: _logcumsumexp,
    _aten.matmul.default: _matmul,
    _aten.mm.default: _matmul,
    _aten.scalar_tensor.default: _scalar_tensor,
    _aten.softplus.default: _softplus,
}
