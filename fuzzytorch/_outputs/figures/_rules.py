"""Rules against the data. Figures are built without pyplot, so no window opens and no global state changes."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from fuzzytorch._outputs.figures._axes import time_axis
from fuzzytorch.explain import NamedRules, literal

_MOST_ROWS = 150


def draw_histograms(figure: Figure, named: NamedRules, x: np.ndarray, labels: np.ndarray, bins: int) -> None:
    """A row of panels per rule: its rows' values of each tested input, scaled to a peak of 1, and its set."""
    inputs = list(named.rules[0].conditions)
    figure.set_size_inches(1 + 2.4 * len(inputs), 0.8 + 1.3 * len(named.rules))
    panels = figure.subplots(len(named.rules), len(inputs), sharex="col", sharey=True, squeeze=False)
    for r, rule in enumerate(named.rules):
        panels[r, 0].set_ylabel(f"rule {r + 1}\n{(labels == r).sum():,} rows")
        for axes, j in zip(panels[r], inputs, strict=True):
            counts, edges = np.histogram(x[labels == r, j], bins)
            axes.stairs(counts / max(counts.max(), 1), edges, fill=True, color="0.8")
            axis = named.inputs[j].axis()
            axes.plot(axis, rule.conditions[j].membership(axis)[1], color="tab:blue")
            panels[-1, inputs.index(j)].set_xlabel(literal(named.inputs[j].name))


def states_figure(times: pd.Index, actual: np.ndarray, functions: np.ndarray, weights: np.ndarray, name: str) -> Figure:
    """Above, each state's function ``[rows, states]`` and their blend. Below, the states' weights."""
    shown = slice(-_MOST_ROWS, None)
    times = times[shown]
    actual = actual[shown]
    functions = functions[shown]
    weights = weights[shown]
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    colours = [colormaps["tab10"](j % 10) for j in range(functions.shape[1])]
    for j, colour in enumerate(colours):
        above.plot(times, functions[:, j], color=colour, linewidth=0.9, label=f"state {j + 1}")
    above.plot(times, actual, color="0.65", linewidth=2.5, label="actual", zorder=1)
    above.plot(times, (functions * weights).sum(1), color="black", linewidth=1, linestyle="--", label="forecast")
    above.set_ylabel(literal(name))
    below.stackplot(times, weights.T, colors=colours, alpha=0.8)
    below.set(ylabel="weight of each state", ylim=(0, 1))
    time_axis(below, times.to_series())
    figure.legend(loc="outside upper right", ncols=min(len(colours) + 2, 8), frameon=False)
    return figure
