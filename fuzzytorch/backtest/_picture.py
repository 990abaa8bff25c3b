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
