"""Arrays, stamps and panels as the tensors and plain values that a model file may hold."""

from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._inputs.series import Clock, Panel, instants


def pack(value: Any) -> Any:
    """An array as a tensor, or as a list if it holds text."""
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind in "OU" else torch.tensor(np.ascontiguousarray(value))
    return value


def pack_arrays(holder: Any) -> dict[str, Any] | None:
    """Pack each field of a dataclass of arrays. None stays None."""
    return holder and {field.name: pack(getattr(holder, field.name)) for field in fields(holder)}


def _unpacked(value: Any) -> np.ndarray | None:
    if value is None:
        return None
    return np.array(value, object) if isinstance(value, list) else value.numpy()


def unpack_arrays(kind: type, packed: dict[str, Any] | None) -> Any:
    if packed is None:
        return None
    return kind(**{key: _unpacked(one) for key, one in packed.items()})


def _zone_name(stamps: pd.DatetimeIndex) -> str:
    """The zone's name where pandas can read it back, or else the latest offset from UTC."""
    try:
        stamps.tz_convert(str(stamps.tz))
    except (KeyError, ValueError):
        return stamps[-1].isoformat()[-6:]
    return str(stamps.tz)


def pack_stamps(stamps: pd.Index) -> dict[str, Any]:
    if not isinstance(stamps, pd.DatetimeIndex):
        return {"numbers": pack(stamps.to_numpy()), "unit": None, "zone": None}
    zone = None if stamps.tz is None else _zone_name(stamps)
    return {"numbers": pack(instants(stamps)), "unit": stamps.unit, "zone": zone}


def unpack_stamps(packed: dict[str, Any]) -> pd.Index:
    numbers = packed["numbers"].numpy()
    if packed["unit"] is None:
        return pd.Index(numbers)
    stamps = pd.DatetimeIndex(numbers.view(f"datetime64[{packed['unit']}]"))
    return stamps.tz_localize("UTC").tz_convert(packed["zone"]) if packed["zone"] else stamps


_PLAIN: tuple[str, ...] = ("source", "columns", "n_rows", "time_column", "time_format", "skips_absent", "n_known")
_PLAIN += ("words", "holidays", "constants")


def pack_panel(panel: Panel) -> dict[str, Any]:
    packed = {key: pack(getattr(panel, key)) for key in (*_PLAIN, "values", "offsets", "rows", "names", "events")}
    n_ahead = pack(panel.offsets[1:] - panel.ends)
    return packed | {"n_ahead": n_ahead, "stamps": pack_stamps(panel.stamps), "clock": asdict(panel.clock)}


def unpack_panel(packed: dict[str, Any]) -> Panel:
    return Panel(
        **{key: packed[key] for key in _PLAIN},
        **{key: packed[key].numpy() for key in ("values", "offsets", "rows", "n_ahead")},
        names=None if packed["names"] is None else np.array(packed["names"], object),
        stamps=unpack_stamps(packed["stamps"]),
        clock=Clock.from_plain(packed["clock"]),
        events=packed.get("events"),
    )
