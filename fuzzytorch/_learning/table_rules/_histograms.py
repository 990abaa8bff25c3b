"""A picture of a table's conditions."""

from typing import TYPE_CHECKING

import torch
from torch import Tensor

from fuzzytorch._learning.table_rules._net import TableRules

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@torch.no_grad()
def draw_conditions(figure: "Figure", net: TableRules, names: list[str], x: Tensor, bins: int) -> None:
    """Draw a row of panels for each rule: for each condition, its set over a histogram of the rule's rows."""
    tested = [row.nonzero()[:, 0].tolist() or [0] for row in net.antecedent.tested]
    grid = x.amin(0).lerp(x.amax(0), torch.linspace(0, 1, 200).to(x)[:, None])
    log_memberships = net.antecedent.sets(net.ranks(grid).T) * net.antecedent.tested
    heights = (log_memberships - log_memberships.amax(0)).exp().cpu()
    shares = net.shares(x).cpu()
    n_columns = max(map(len, tested))
    figure.set_size_inches(2.6 * n_columns, 1.6 * len(tested))
    for rule, features in enumerate(tested):
        for place, j in enumerate(features):
            axes = figure.add_subplot(len(tested), n_columns, rule * n_columns + place + 1)
            counts, _, _ = axes.hist(x[:, j].cpu(), bins, weights=shares[:, rule], color="0.75")
            axes.plot(grid[:, j].cpu(), heights[:, rule, j] * max(map(float, counts)))
            axes.set_xlabel(names[j], parse_math=False)
            axes.set_ylabel("" if place else f"rule {rule + 1}")
