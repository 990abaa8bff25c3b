"""Gradient training of one :class:`TableRules`."""

import math
from dataclasses import dataclass

import torch
from torch import Tensor

from fuzzytorch._learning.structure import MOST_CONDITIONS, PruningSchedule
from fuzzytorch._learning.table_rules._net import TableRules
from fuzzytorch.functional import draw_by_weight

_SCHEDULE = PruningSchedule(prunes_from=0.15, prunes_until=0.5, cool_down=0.5)
_CONDITION_RATE = 0.03
_COEFFICIENT_RATE = 0.02
# The bounds on the sets' widths and centers, in standard deviations of a rank.
_WIDTHS = (0.08, 20.0)
_FARTHEST_CENTER = 4.0
# The penalty on a condition's inverse width, relative to that on a rule's own coefficients.
_SHARPNESS = 0.2
_ROWS_FOR_PRUNING = 1024


@dataclass(frozen=True)
class Recipe:
    """The size and the regularisation of one candidate.

    Attributes:
        penalty: The weight of the penalty on narrow sets and on each rule's departure from the shared coefficients,
            relative to the loss summed over the rows.
        jitter: The noise added to the ranks in training, which keeps borders between rules away from the rows.
    """

    n_rules: int
    penalty: float
    jitter: float


@dataclass(frozen=True)
class Rows:
    """Training data in the layout that the net trains on, with the rows along the last dimension."""

    ranks: Tensor
    terms: Tensor
    targets: Tensor
    weights: Tensor
    of_classes: bool

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, rows: Tensor) -> "Rows":
        return Rows(
            self.ranks[:, rows], self.terms[:, rows], self.targets[:, rows], self.weights[rows], self.of_classes
        )

    def draw(self, count: int) -> Tensor:
        return draw_by_weight(self.weights, count)

    def losses(self, outputs: Tensor, targets: Tensor) -> Tensor:
        """Each row's squared error or cross-entropy."""
        return -(outputs.log_softmax(0) * targets).sum(0) if self.of_classes else (outputs - targets).square().mean(0)

    def error(self, outputs: Tensor) -> float:
        return (self.losses(outputs, self.targets) @ self.weights / self.weights.sum()).item()


@torch.no_grad()
def prune(net: TableRules, ranks: Tensor, n_conditions: int, least: float = 0.0) -> None:
    """Keep only the ``n_conditions`` that matter most to each rule, and drop any that matter ``least`` or less.

    A condition matters by the standard deviation of its log membership over the rule's border: the rows that the rule
    shares with others, where a change in its firing changes the output.
    """
    antecedent = net.antecedent
    before = net.log_firing(ranks)
    shares = before.softmax(0)
    border = shares * (1 - shares) + 1e-9
    border = (border / border.sum(1, keepdim=True)).T
    memberships = antecedent.sets(ranks.T)
    spread = ((memberships - (memberships * border[..., None]).sum(0)).square() * border[..., None]).sum(0).sqrt()
    strongest = (spread * antecedent.tested).topk(min(n_conditions, len(ranks))).indices
    antecedent.tested.mul_(torch.zeros_like(spread).scatter_(1, strongest, 1.0) * (spread > least))
    # A rule's weight takes over what its lost conditions did there, so that it keeps its share.
    net.log_weights.add_(((before - net.log_firing(ranks)) * border.T).sum(1, keepdim=True))


@torch.enable_grad()
def train_rules(net: TableRules, rows: Rows, recipe: Recipe, steps: int, batch_size: int, n_real: int) -> None:
    """Train the net in place with Adam, gradually pruning each rule to ``MOST_CONDITIONS`` conditions.

    The penalty is divided by ``n_real``, the number of rows that are not synthetic.
    """
    sets = net.antecedent.sets
    tested = net.antecedent.tested
    groups = [
        {"params": [*sets.parameters(), net.log_weights], "peak": _CONDITION_RATE},
        {"params": [net.shared, net.own], "peak": _COEFFICIENT_RATE},
    ]
    optimizer = torch.optim.Adam(groups, betas=(0.9, 0.99), fused=tested.device.type in ("cpu", "cuda"))
    initial = int(tested.sum(1).max())
    allowed = initial
    for step, batch in enumerate(rows.draw(steps * batch_size).view(steps, batch_size)):
        progress = step / steps
        if allowed > MOST_CONDITIONS:
            due = _SCHEDULE.conditions_allowed(initial, progress)
            if due < allowed:
                allowed = due
                prune(net, rows.ranks[:, rows.draw(_ROWS_FOR_PRUNING)], allowed)
        _SCHEDULE.begin_step(optimizer, progress)
        ranks = rows.ranks[:, batch]
        outputs = net.standardised(ranks.add_(torch.randn_like(ranks), alpha=recipe.jitter), rows.terms[:, batch])
        penalty = net.own.square().sum() + _SHARPNESS * (tested / sets.widths).sum()
        if rows.of_classes:
            # Classes that can be told apart without error would drive the scores up for ever.
            penalty = penalty + 0.1 * net.shared[..., :-1].square().sum()
        (rows.losses(outputs, rows.targets[:, batch]).mean() + recipe.penalty / n_real * penalty).backward()
        optimizer.step()
        with torch.no_grad():
            sets.centers.clamp_(-_FARTHEST_CENTER, _FARTHEST_CENTER)
            sets.get_parameter("raw_widths").clamp_(*map(math.log, _WIDTHS))
    optimizer.zero_grad()
