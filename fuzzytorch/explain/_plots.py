"""Pictures of a net's sets and of its response. matplotlib is imported only when one is drawn."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError, check_choice, check_count
from fuzzytorch._learning.structure import evaluating
from fuzzytorch.explain._memberships import membership_curves
from fuzzytorch.explain._modules import checked_names, rules_of
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._rules import Rules
from fuzzytorch.functional import moved_like

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BASES = 4
_MOST_COLUMNS = 3


def literal(text: str) -> str:
    """The text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def _pyplot_figure() -> "Figure":
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")


def draw_sets(figure: "Figure", bases: list[NamedRules]) -> None:
    """A panel for each input that tells a base's rules apart."""
    panels = [(named, *panel) for named in bases for panel in membership_curves(named)]
    n_columns = max(1, min(len(panels), _MOST_COLUMNS))
    n_rows = max(1, math.ceil(len(panels) / n_columns))
    figure.set_size_inches(1.3 + 3.0 * n_columns, 0.3 + 2.2 * n_rows)
    legend = {}
    for place, (named, name, x, curves) in enumerate(panels):
        axes = figure.add_subplot(n_rows, n_columns, place + 1)
        for curve in curves:
            colour = f"C{curve.colour % 10}"
            legend[curve.label] = axes.plot(x, curve.upper, color=colour, linewidth=1.4)[0]
            if (curve.lower != curve.upper).any():
                axes.plot(x, curve.lower, color=colour, linewidth=0.7)
                axes.fill_between(x, curve.lower, curve.upper, color=colour, alpha=0.2, linewidth=0)
        label = f"{name} in {named.base.name}" if len(bases) > 1 else name
        axes.set(xlabel=literal(label), ylim=(0, 1.04), ylabel="" if place % n_columns else "membership")
        axes.margins(x=0)
        axes.locator_params("x", nbins=4)
    figure.legend(legend.values(), legend.keys(), loc="outside right upper", frameon=False)


def plot_sets(
    module: nn.Module | Rules, inputs: Sequence[str] | None = None, x: Tensor | None = None, *, layer: str | None = None
) -> "Figure":
    """Draw the fuzzy sets, with a colour for each rule. A type-2 set's footprint of uncertainty is shaded.

    It shows up to four rule bases; of each, the six inputs that best tell its rules apart, and the ten most used rules.

    Args:
        module: A fuzzy layer or a net that holds some; or rules, such as those of ``Forecaster.rules``.
        inputs, x, layer: As for :func:`rules_of`. With ``x``, each panel spans the values that its input takes.

    Returns:
        A matplotlib figure. It belongs to pyplot, so ``pyplot.show()`` displays it.
    """
    rules = module if isinstance(module, Rules) else rules_of(module, inputs, x=x, layer=layer)
    if not any(rule.conditions for named in rules._bases for rule in named.rules):
        raise InputError("These rules have no fuzzy sets to draw.")
    figure = _pyplot_figure()
    draw_sets(figure, rules._bases[:_MOST_BASES])
    return figure


def _place(what: str, chosen: int | str, names: list[str]) -> int:
    if isinstance(chosen, str):
        return names.index(check_choice(what, chosen, names))
    if check_count(what, chosen, least=0) >= len(names):
        raise InputError(f"There is no {what} {chosen}: they count from 0 to {len(names) - 1}.")
    return chosen


def plot_surface(
    module: nn.Module,
    x: Tensor,
    over: Sequence[int | str] | None = None,
    *,
    inputs: Sequence[str] | None = None,
    outputs: Sequence[str] | None = None,
    output: int | str = 0,
    n_points: int = 60,
) -> "Figure":
    """Draw one output of any module against two of its inputs, or against one, with the others at their medians.

    Args:
        module: A layer or net from ``[rows, in_features]`` to ``[rows, out_features]``.
        x: Some inputs ``[rows, in_features]``. They give the ranges and the medians, and are drawn as dots.
        over: The one or two inputs to vary, by index or name. By default they are the first two.
        inputs, outputs: The names, as for :func:`rules_of`.
        output: The output to draw, by index or name.
        n_points: The number of steps along each input.

    Returns:
        A matplotlib figure. It belongs to pyplot, so ``pyplot.show()`` displays it.
    """
    x = torch.as_tensor(x).detach()
    x = moved_like(x, next(module.parameters(), x))
    if x.ndim != 2 or not x.numel() or not x.isfinite().all():
        raise InputError(f"x must be finite and have the shape [rows, in_features], got the shape {list(x.shape)}.")
    names = checked_names("inputs", inputs, x.shape[1], "x")
    asked = [over] if isinstance(over, int | str) else over
    varied = [_place("input", one, names) for one in (range(len(names))[:2] if asked is None else asked)]
    if len(varied) not in (1, 2) or len(set(varied)) < len(varied):
        raise InputError(f"over must name one input or two different ones, got {over!r}.")
    n_points = check_count("n_points", n_points, least=2)
    steps = [torch.linspace(x[:, j].min().item(), x[:, j].max().item(), n_points).to(x) for j in varied]
    rows = x.median(0).values.repeat(n_points ** len(varied), 1)
    rows[:, varied] = torch.cartesian_prod(*steps).reshape(len(rows), -1)
    with evaluating(module):
        y = module(rows)
    if not isinstance(y, Tensor):
        raise InputError(f"{type(module).__name__} must return one tensor, got a {type(y).__name__}.")
    y = y.reshape(len(rows), -1).cpu().double()
    targets = checked_names("outputs", outputs, y.shape[1], "y")
    k = _place("output", output, targets)
    figure = _pyplot_figure()
    axes = figure.subplots()
    axes.set_xlabel(literal(names[varied[0]]))
    if len(varied) == 1:
        axes.plot(steps[0].cpu(), y[:, k])
        axes.set_ylabel(literal(targets[k]))
    else:
        filled = axes.contourf(steps[0].cpu(), steps[1].cpu(), y[:, k].reshape(n_points, n_points).T, levels=20)
        dots = x[:: -(-len(x) // 500), varied].cpu()
        axes.scatter(dots[:, 0], dots[:, 1], s=4, color="white", alpha=0.6, linewidths=0)
        axes.set_ylabel(literal(names[varied[1]]))
        figure.colorbar(filled, label=literal(targets[k]))
    if len(names) > len(varied):
        axes.set_title("The other inputs are at their medians", fontsize=10)
    return figure
