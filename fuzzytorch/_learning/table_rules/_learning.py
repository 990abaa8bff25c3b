"""Choosing and training a table's rules on held-out rows."""

import math
from dataclasses import replace

import torch
from torch import Tensor

from fuzzytorch._learning.structure import MOST_CONDITIONS
from fuzzytorch._learning.table_rules._descent import Recipe, Rows, prune, train_rules
from fuzzytorch._learning.table_rules._net import TableRules

# From the simplest, which is one linear model, to the freest.
_RECIPES = (
    Recipe(1, 0.1, 0.0),
    Recipe(4, 0.1, 0.05),
    Recipe(8, 10.0, 0.2),
    Recipe(16, 2.0, 0.2),
    Recipe(32, 0.2, 0.15),
    Recipe(32, 0.02, 0.1),
    Recipe(32, 0.001, 0.1),
)
# A simpler recipe is preferred while its held-out loss is within this factor of the best.
_TOLERANCE = 1.02
_LEAST_ROWS_PER_RULE = 8
# A rule is idle if no row gives it this share, and a condition if its log membership varies less than this.
_IDLE_RULE = 0.1
_IDLE_CONDITION = 0.05
_MOST_ROWS_FOR_PRUNING = 8192
_TEACHERS = 8
_SYNTHETIC_ROWS = 16384
# The chance that a feature of a synthetic row comes from another row.
_SWAP_PROBABILITY = 0.05


def _untrained(measured: TableRules, rows: Rows, n_rules: int) -> TableRules:
    """A new net with the ranks and scales of ``measured``, and each rule centered on a random row."""
    n_features = len(rows.ranks)
    net = TableRules(n_features, len(rows.targets), n_rules).to(rows.ranks)
    for name, buffer in measured.named_buffers(recurse=False):
        setattr(net, name, buffer)
    # Wider sets for more features keep the first rules overlapping.
    net.antecedent.sets.place(rows.ranks.T[rows.draw(n_rules)], 1.5 * math.sqrt(max(n_features / 8, 1)))
    return net


@torch.no_grad()
def _without_idle_parts(net: TableRules, rows: Rows) -> TableRules:
    """Drop the rules and conditions that hardly matter, and sort the rules by their share of the rows."""
    ranks = rows.ranks if len(rows) <= _MOST_ROWS_FOR_PRUNING else rows.ranks[:, rows.draw(_MOST_ROWS_FOR_PRUNING)]
    prune(net, ranks, MOST_CONDITIONS, _IDLE_CONDITION)
    shares = net.log_firing(ranks).softmax(0)
    order = shares.mean(1).argsort(descending=True)
    peaks = shares.amax(1)
    net = net.with_rules(order[peaks[order] >= peaks.max().clamp_max(_IDLE_RULE)])
    net.antecedent.tested.mul_(net.n_rules > 1)
    return net


def _greedy_ensemble(outputs: list[Tensor], held: Rows) -> list[int]:
    """Choose candidates, with repeats, by adding each time the one that most improves their mean on ``held``."""
    chosen: list[int] = []
    for count in range(1, _TEACHERS + 1):
        total = sum(outputs[k] for k in chosen)
        chosen.append(min(range(len(outputs)), key=lambda k: held.error((total + outputs[k]) / count)))
    return chosen


@torch.no_grad()
def _with_synthetic_rows(rows: Rows, teachers: list[TableRules]) -> Rows:
    """Add synthetic rows for distillation, whose targets are the teachers' mean prediction.

    Each is a real row with a few features taken from other rows. Together they weigh as much as the real rows.
    """
    n_features = len(rows.ranks)
    base = rows.draw(_SYNTHETIC_ROWS)
    others = rows.draw(n_features * _SYNTHETIC_ROWS).view(n_features, -1)
    sources = torch.where(torch.rand(others.shape, device=base.device) < _SWAP_PROBABILITY, others, base)
    ranks = rows.ranks.gather(1, sources)
    terms = rows.terms.gather(1, torch.cat([sources, base[None]]))
    outputs = torch.stack([teacher.standardised(ranks, terms) for teacher in teachers]).mean(0)
    weights = rows.weights.new_full((_SYNTHETIC_ROWS,), rows.weights.sum().item() / _SYNTHETIC_ROWS)
    return Rows(
        torch.cat([rows.ranks, ranks], 1),
        torch.cat([rows.terms, terms], 1),
        torch.cat([rows.targets, outputs.softmax(0) if rows.of_classes else outputs], 1),
        torch.cat([rows.weights, weights]),
        rows.of_classes,
    )


def held_out_rows(n_rows: int, share: float, labels: Tensor | None = None) -> Tensor:
    """A random mask of about this share of the rows; with ``labels``, of each class, but never all of one."""
    order = torch.randperm(n_rows)
    groups = [order] if labels is None else [order[labels.cpu()[order] == label] for label in labels.unique().tolist()]
    mask = torch.zeros(n_rows, dtype=torch.bool)
    for group in groups:
        mask[group[: min(round(share * len(group)), len(group) - 1)]] = True
    return mask


def default_steps(n_rows: int, batch_size: int, epochs: int = 200) -> int:
    """The number of training steps for so many ``epochs``.

    An epoch counts as 8 to 16 batches, because a small table needs as many steps as one of a few thousand rows, and a
    very large one needs no more.
    """
    return epochs * min(max(n_rows // batch_size, 8), 16)


def learn_rules(
    x: Tensor, y: Tensor, weights: Tensor, held_out: Tensor, of_classes: bool, steps: int, batch_size: int
) -> TableRules:
    """Learn at most 32 rules of at most four conditions, for ``x [rows, features]`` and ``y [rows, outputs]``.

    A candidate is trained for each recipe on the rows that are not ``held_out``, and scored on those that are. That
    settles the number of rules. An ensemble of the candidates is more accurate than any one, but too large to read. So
    it is distilled: one net of the chosen size trains on all rows, and on the ensemble's predictions near them.

    With ``of_classes``, ``y`` is one-hot and the outputs are scores for a softmax.
    """
    measured = TableRules(x.shape[1], y.shape[1], 1).to(x).measure(x, None if of_classes else y)
    targets = ((y - measured.y_moments[0]) / measured.y_moments[1]).T
    ranks = measured.ranks(x)
    terms = measured.terms(x)
    rows = Rows(ranks.float(), terms.float(), targets.float(), (weights / weights.mean()).float(), of_classes)
    kept = rows[~held_out]
    held = rows[held_out if held_out.any() else ~held_out]

    most_rules = max(len(kept) // _LEAST_ROWS_PER_RULE, 1)
    recipes = [replace(recipe, n_rules=min(recipe.n_rules, most_rules)) for recipe in _RECIPES]
    nets = [_untrained(measured, kept, recipe.n_rules) for recipe in recipes]
    for net, recipe, plan in zip(nets, recipes, _RECIPES, strict=True):
        train_rules(net, kept, recipe, steps if plan.n_rules > 8 else (steps + 1) // 2, batch_size, len(kept))
    with torch.no_grad():
        outputs = [net.standardised(held.ranks, held.terms) for net in nets]
    errors = [held.error(one) for one in outputs]
    size = next(plan.n_rules for plan, error in zip(_RECIPES, errors, strict=True) if error <= _TOLERANCE * min(errors))
    # The ensemble's targets keep the net from following noise, so it can be the least regularised of its size.
    chosen = max(k for k, plan in enumerate(_RECIPES) if plan.n_rules == size)

    augmented = _with_synthetic_rows(rows, [nets[k] for k in _greedy_ensemble(outputs, held)])
    net = _without_idle_parts(nets[chosen], rows)
    recipe = recipes[chosen]
    train_rules(net, augmented, replace(recipe, jitter=recipe.jitter / 2), steps, batch_size, len(rows))
    return _without_idle_parts(net, rows).to(x).requires_grad_(False)
