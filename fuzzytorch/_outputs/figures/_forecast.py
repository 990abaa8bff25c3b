"""A forecast after the values that it continues, with the parts that it is made of."""

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fuzzytorch._outputs.figures._axes import time_axis
from fuzzytorch.explain import literal

_MOST_PARTS = 7


def _draw_series(axes: Axes, past: pd.Series, forecast: pd.DataFrame) -> None:
    axes.plot(past.index, past, color="0.25", linewidth=1.4, label="actual")
    times = forecast["time"]
    marker = "o" if len(forecast) <= 24 else ""
    axes.plot(times, forecast["forecast"], color="tab:orange", marker=marker, markersize=3, label="forecast")
    if forecast["step"].iloc[0] == 1:
        axes.plot([past.index[-1], times.iloc[0]], [past.iloc[-1], forecast["forecast"].iloc[0]], color="tab:orange")
    if "baseline" in forecast:
        axes.plot(
            times, forecast["baseline"], color="0.45", linestyle="--", marker="_", linewidth=1.2, label="baseline"
        )
    if "lower" in forecast and len(forecast) > 1:
        axes.fill_between(
            times, forecast["lower"], forecast["upper"], color="tab:orange", alpha=0.2, linewidth=0, label="interval"
        )
    elif "lower" in forecast:
        axes.vlines(times, forecast["lower"], forecast["upper"], "tab:orange", alpha=0.3, linewidth=8, label="interval")
    axes.set_ylabel(literal(str(past.name)))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderpad=0)
    time_axis(axes, times)


def _draw_parts(axes: Axes, parts: pd.DataFrame) -> None:
    """Bars of the parts, stacked above and below zero, and their sum."""
    start = parts["part"].iloc[0]
    amounts = parts[parts["part"] != start].pivot(index="step", columns="part", values="contribution")
    sizes = amounts.abs().mean().sort_values(ascending=False)
    shown = amounts[sizes.index[sizes > 1e-9 * sizes.max()][:_MOST_PARTS]]
    if (sizes > 1e-9 * sizes.max()).sum() > _MOST_PARTS:
        shown = shown.assign(**{"all other parts": amounts.sum(axis=1) - shown.sum(axis=1)})
    above = shown.clip(lower=0).cumsum(axis=1)
    below = shown.clip(upper=0).cumsum(axis=1)
    colours = [colormaps["tab10"](k) for k in (0, 3, 2, 4, 9, 8, 5, 7)]
    bars = [
        axes.bar(shown.index, own, bottom=above[name].where(own > 0, below[name]) - own, color=colour)
        for (name, own), colour in zip(shown.items(), colours, strict=False)
    ]
    (total,) = axes.plot(amounts.index, amounts.sum(axis=1), color="black", marker=".", markersize=4, linewidth=1)
    axes.axhline(0, color="0.6", linewidth=0.6)
    axes.use_sticky_edges = False
    axes.set(xlabel="steps ahead", ylabel=f"added to the {start}")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    names = [*map(literal, shown.columns), "sum"]
    axes.legend([*bars, total], names, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def draw_forecast(figure: Figure, past: pd.Series, forecast: pd.DataFrame, parts: pd.DataFrame | None) -> None:
    """``past`` is named and indexed by time. The tables are those of ``predict`` and ``explain(by="part")``."""
    figure.set_size_inches(11, 3.2)
    panels = figure.subplots(
        1, 1 if parts is None else 2, squeeze=False, width_ratios=None if parts is None else [3, 2]
    )
    _draw_series(panels[0, 0], past, forecast)
    if parts is not None:
        _draw_parts(panels[0, 1], parts)
    for axes in panels[0]:
        axes.spines[["top", "right"]].set_visible(False)
