"""The curve of validation error against rule count."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

_MOST_TICKS = 12


def curve_figure(curve: pd.DataFrame) -> Figure:
    """A line for each model through its best setting at each rule count."""
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, rows in curve.groupby("model", sort=False):
        best = rows.groupby("n_rules")["validation_rmse"].min()
        (line,) = axes.plot(best.index, best.to_numpy(), marker="o", label=str(name))
        lowest = best.nsmallest(1)
        axes.scatter(lowest.index, lowest, s=170, facecolors="none", edgecolors=line.get_color())
    counts = sorted(curve["n_rules"].round().unique())
    if len(counts) <= _MOST_TICKS:
        # Grids usually double, which would crowd the small counts, where the elbow is.
        if counts[-1] >= 8 * counts[0] > 0:
            axes.set_xscale("log")
            axes.minorticks_off()
        axes.set_xticks(counts, [f"{count:g}" for count in counts])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Rules", ylabel="Validation RMSE, mean over the folds")
    axes.set_title("Error against rule count; each model's lowest is ringed", fontsize=11)
    axes.margins(0.08)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def ranks_figure(mean_ranks: pd.Series, groups: list[tuple[int, int]], difference: float, caption: str) -> Figure:
    """A critical-difference diagram. The ranks are in rising order, and a bar joins each of the ``groups``."""
    count = len(mean_ranks)
    n_left = (count + 1) // 2
    top_label = 0.9 + 0.45 * len(groups)
    figure = Figure(figsize=(8, 1.6 + 0.28 * (top_label + n_left)), layout="constrained")
    axes = figure.subplots()
    margin = (count - 1) / 20
    for place, (name, rank) in enumerate(mean_ranks.items()):
        is_left = place < n_left
        depth = top_label + (place if is_left else count - 1 - place)
        end = 1 - margin if is_left else count + margin
        axes.plot([rank, rank, end], [0, depth, depth], color="0.35", linewidth=1, clip_on=False)
        label = f"{name} ({rank:.2f})".replace("$", r"\$")
        offset = (-4 if is_left else 4, 0)
        side = "right" if is_left else "left"
        axes.annotate(
            label, (end, depth), offset, textcoords="offset points", ha=side, va="center", annotation_clip=False
        )
    for row, (first, last) in enumerate(groups):
        ends = mean_ranks.iloc[[first, last]].to_numpy()
        axes.plot(ends, [0.5 + 0.45 * row] * 2, color="tab:blue", linewidth=4, solid_capstyle="round", clip_on=False)
    axes.plot([1, min(1 + difference, count)], [-1.5, -1.5], color="black", linewidth=1.2, marker="|", clip_on=False)
    beyond = ", longer than the axis" if difference > count - 1 else ""
    axes.text(1, -1.8, f"Nemenyi's critical difference: {difference:.2f}{beyond}", fontsize=9)
    axes.set(xlim=(1, count), ylim=(top_label + n_left - 0.5, -2.6), yticks=[])
    axes.xaxis.tick_top()
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.spines["top"].set_position(("data", 0))
    figure.supxlabel(caption, fontsize=9)
    return figure
