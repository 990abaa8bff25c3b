"""The model files of earlier releases, brought up to today's format."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._forecasting.predictors._packing import pack_stamps
from fuzzytorch._inputs.series import Clock

Content = dict[str, Any]


def _stamps_of_version_1(endings: list[Content], n_ahead: np.ndarray) -> pd.Index:
    """Parse the stamps, which version 1 kept as text, and add those of the rows after each series' last target."""
    first = endings[0]
    counts = np.array([len(one["stamps"]) for one in endings])
    stamps = pd.Index([stamp for one in endings for stamp in one["stamps"]])
    zone = first["zone"]
    if first["clock"]["unit"] != "number":
        stamps = pd.to_datetime(stamps, format="ISO8601", utc=zone is not None)
        stamps = stamps.tz_convert(zone) if zone else stamps
    if not n_ahead.any():
        return stamps
    last = (counts.cumsum() - 1).repeat(n_ahead)
    steps = np.concatenate([np.arange(1, n + 1) for n in n_ahead])
    order = np.r_[np.arange(len(stamps)), last].argsort(kind="stable")
    return stamps.append(Clock.from_plain(first["clock"]).after(stamps[last], steps))[order]


def _from_version_1(content: Content) -> Content:
    """Each series' ending was a record of its own, and all series shared one scale."""
    endings = content["endings"]
    pad = torch.nn.functional.pad
    first = endings[0]
    values = []
    rows = []
    n_ahead = np.array([0 if one["ahead"] is None else len(one["ahead"]) for one in endings])
    for one, count in zip(endings, n_ahead, strict=True):
        values.append(pad(one["values"], (0, 0, 0, count), value=torch.nan))
        if count:
            values[-1][-count:, -one["n_known"] :] = one["ahead"]
        rows += one["rows"] + [-1] * count
    panel = first | {
        "source": first["source"].removeprefix(f'series "{first["name"]}" of '),
        "values": torch.cat(values),
        "offsets": torch.tensor([0, *map(len, values)]).cumsum(0),
        "rows": torch.tensor(rows),
        "n_ahead": torch.tensor(n_ahead),
        "names": None if first["name"] is None else [one["name"] for one in endings],
        "stamps": pack_stamps(_stamps_of_version_1(endings, n_ahead)),
        # Days without a row were always closed up in weekday data.
        "skips_absent": first["skips_absent"] or first["clock"]["unit"] == "weekday",
        "words": {},
        "holidays": (),
        "constants": (),
    }
    states = [one["state"] for one in endings]
    # A state of None was the starting one, which is all zeros.
    start = next((torch.zeros_like(state) for state in states if state is not None), None)
    flat = {
        "panel": panel,
        "was_negative": torch.tensor([bool((one[:, 0] < 0).any()) for one in values]),
        "volatility": torch.tensor([one["volatility"] for one in endings], dtype=torch.float64),
        "resizing": None,
        "states": None if start is None else torch.stack([start if state is None else state for state in states]),
    }
    return content | {"format_version": 2, "series_scales": None, "endings": flat}


def _from_version_2(content: Content) -> Content:
    """The net's class told the kind of predictor. A net on raw windows had feature set 1, which is its default."""
    kind = "raw windows" if content["net"]["class"] == "WindowRulesNet" else "lags"
    return content | {"format_version": 3, "predictor": kind}


# Each brings a file up by one version.
MIGRATIONS: dict[int, Callable[[Content], Content]] = {1: _from_version_1, 2: _from_version_2}
