"""TensorBoard's pictures, drawn with Pillow, since importing matplotlib would take longer than a small run."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from PIL import Image, ImageDraw, ImageFont

from fuzzytorch._text import counted, figure
from fuzzytorch.explain import NamedRules, membership_curves

_MOST_ROWS = 300
_COLOURS = (
    "#1f77b4",
    "#ff7f0e",
    "#2ca02c",
    "#d62728",
    "#9467bd",
    "#8c564b",
    "#e377c2",
    "#7f7f7f",
    "#bcbd22",
    "#17becf",
)
# In pixels, around the plotting area.
_LEFT = 64
_TOP = 44
_RIGHT = 12
_BOTTOM = 24


class _Line(NamedTuple):
    label: str
    colour: str
    values: np.ndarray


def _panel(size: tuple[int, int], title: str, ends: tuple[str, str], lines: list[_Line], band: bool) -> Image.Image:
    """Evenly spaced values. With ``band``, the first two lines are the edges of a shaded area."""
    image = Image.new("RGB", size, "white")
    font = ImageFont.load_default(12)
    draw = ImageDraw.Draw(image)
    right = size[0] - _RIGHT
    bottom = size[1] - _BOTTOM
    low = min(line.values.min() for line in lines)
    high = max(line.values.max() for line in lines)

    def points(values: np.ndarray) -> list[tuple[float, float]]:
        heights = (values - low) / (high - low or 1.0) * (bottom - _TOP)
        return list(
            zip(
                np.linspace(_LEFT, right, max(len(values), 2)),
                np.resize(bottom - heights, max(len(values), 2)),
                strict=True,
            )
        )

    if band:
        draw.polygon(points(lines[0].values) + points(lines[1].values)[::-1], lines[0].colour)
    for line in lines[2 * band :]:
        draw.line(points(line.values), line.colour, 2 if line.label else 1)
    draw.rectangle((_LEFT, _TOP, right, bottom), outline="#999")
    texts = [
        ((_LEFT, 4), " ".join(title.split())[:100], "la"),
        ((_LEFT, bottom + 5), ends[0], "la"),
        ((right, bottom + 5), ends[1], "ra"),
    ]
    texts += [((_LEFT - 5, _TOP), figure(high), "rm"), ((_LEFT - 5, bottom), figure(low), "rm")]
    for place, text, anchor in texts:
        draw.text(place, text, "#222", font, anchor)
    left = float(_LEFT)
    for line in lines:
        draw.text((left, 24), line.label, line.colour, font)
        left += font.getlength(line.label) + 8 * bool(line.label)
    return image


def _tiled(panels: list[Image.Image], n_columns: int) -> np.ndarray:
    (width, height) = panels[0].size
    n_columns = min(n_columns, len(panels))
    sheet = Image.new("RGB", (width * n_columns, height * math.ceil(len(panels) / n_columns)), "white")
    for place, panel in enumerate(panels):
        sheet.paste(panel, (place % n_columns * width, place // n_columns * height))
    return np.asarray(sheet)


def forecast_sketch(predictions: pd.DataFrame, target: str) -> np.ndarray:
    """The last test rows against their forecasts, for the first and the last step ahead: ``[height, width, 3]``."""
    if "id" in predictions:
        target = f"{target} of {predictions['id'].iloc[0]}"
        predictions = predictions[predictions["id"] == predictions["id"].iloc[0]]
    panels = []
    has_band = "lower" in predictions
    colours = {"lower": "#ffe5cf", "upper": "#ffe5cf"} if has_band else {}
    for step in sorted({predictions["step"].min(), predictions["step"].max()}):
        shown = predictions[predictions["step"] == step].tail(_MOST_ROWS)
        lines = [_Line("", colour, shown[name].to_numpy()) for name, colour in colours.items()]
        lines += [
            _Line(name, colour, shown[name].to_numpy())
            for name, colour in (("actual", "#404040"), ("forecast", "#ff7f0e"))
        ]
        title = f"{target}, {counted(int(step), 'step')} ahead, last {len(shown)} test rows"
        ends = str(shown["time"].iloc[0]), str(shown["time"].iloc[-1])
        panels.append(_panel((900, 260), title, ends, lines, has_band))
    return _tiled(panels, 1)


def membership_sketch(named: NamedRules) -> np.ndarray:
    """A type-2 set's lower membership is the thinner line."""
    panels = []
    for name, x, curves in membership_curves(named):
        lines = [_Line("", _COLOURS[k], one.lower) for k, one in enumerate(curves)]
        lines += [_Line(one.label, _COLOURS[k], one.upper) for k, one in enumerate(curves)]
        edges = [_Line("", "white", np.full(2, height)) for height in (0.0, 1.0)]
        panels.append(_panel((520, 210), name, (figure(x[0]), figure(x[-1])), edges + lines, band=True))
    return _tiled(panels, 2)
