"""Compiling loops with numba, which is optional."""

import importlib.util
from collections.abc import Callable
from functools import cache
from typing import Any


@cache
def compiled(loop: Callable[..., Any], reorder: bool = False) -> Callable[..., Any] | None:
    """The ``loop`` compiled by numba, or None if that is not installed. With ``reorder``, its sums are vectorised."""
    if importlib.util.find_spec("numba") is None:
        return None
    import numba

    fastmath = {"reassoc", "contract"} if reorder else False
    try:
        return numba.njit(loop, cache=True, fastmath=fastmath)
    except RuntimeError:  # no folder for the cache can be written
        return numba.njit(loop, fastmath=fastmath)
