"""Gradient training of a :class:`~fuzzytorch.nets.WindowRulesNet`, one update at a time."""

import math

import torch
from torch import Tensor, nn
from torch.nn.functional import huber_loss

from fuzzytorch._learning.structure import PruningSchedule
from fuzzytorch.layers import EDGES, coefficients_at
from fuzzytorch.models._tiles import Tiles
from fuzzytorch.nets import WindowRulesNet

_SCHEDULE = PruningSchedule(prunes_from=0.1, prunes_until=0.5, cool_down=0.6)
# The prediction band is learnt from this fraction of the training on.
_BAND_FROM = 0.65
_COEFFICIENT_RATE = 0.01
_CONDITION_RATE = 0.02
_BAND_RATE = 0.02
# A net that is already trained learns at this fraction of those rates.
_FINE_TUNING_FACTOR = 0.4
# The penalty on the squared change of the coefficients is one of these, divided by the number of origins. It is firm
# for rules that keep their conditions: windows overlap and series meet the same shocks, so the origins hold less
# information than their number suggests. It is loose for rules that choose new conditions, which need new conclusions
# too.
_LOOSE_PENALTY = 300.0
_FIRM_PENALTY = 3000.0
# In standard deviations of a descriptor: the starting width of a candidate condition, and the limits of any set.
_TRIAL_WIDTH = 4.0
_WIDTHS = (0.15, 20.0)
_FARTHEST_CENTER = 4.0
# The user's own columns are new to any pretrained rules, so their coefficients may move this much further.
_COLUMN_FREEDOM = 4.0
# Beyond this many of a window's scales, the squared error grows only linearly.
_HUGE_ERROR = 25.0
_SAMPLED_ROWS = 1024


def _sample_rows(values: Tensor) -> Tensor:
    """Some rows ``[rows, labels]`` from all over ``[tiles, labels, rows]``."""
    tiles, rows = (torch.randint(size, (_SAMPLED_ROWS,), device=values.device) for size in values.shape[::2])
    return values[tiles, :, rows]


def _whitening(tiles: Tiles, ridge: float) -> Tensor:
    """A matrix that leaves the terms nearly uncorrelated and of unit size."""
    weighted = (tiles.terms * tiles.weights[:, None]).transpose(0, 1).flatten(1)
    moments = (weighted @ weighted.T / tiles.weights.sum().clamp_min(1)).cpu().double()
    sizes = (moments.diagonal() + 0.01).sqrt()
    values, vectors = torch.linalg.eigh(moments / sizes / sizes[:, None])
    return ((vectors / (values.clamp_min(0) + ridge).sqrt()) @ vectors.T / sizes).to(tiles.terms)


class RuleLearner(nn.Module):
    """Learns a change to the net's coefficients, a shared part plus each rule's own, both penalised toward none.

    The terms are much alike, which would slow gradient descent, so the change is learnt on whitened terms.
    :meth:`write` puts it into the net.

    Args:
        n_origins: How many different origins there are to learn from. The fewer, the nearer the net stays to its start.
        choose_conditions: Whether rules may change what they test. All descriptors are then put on trial, and each
            rule loses its weakest conditions one by one until four are left. An untrained net always does this.
    """

    start: Tensor
    whitening: Tensor

    def __init__(self, net: WindowRulesNet, n_origins: int, choose_conditions: bool) -> None:
        super().__init__()
        self.net = net
        self.n_origins = max(n_origins, 1)
        self.untrained = not net.measured.any()
        self.choose_conditions = choose_conditions or self.untrained
        weight = net.consequent.weight.detach()
        self.shared = nn.Parameter(torch.zeros_like(weight[:, :1]))
        self.own = nn.Parameter(torch.zeros_like(weight))
        self.register_buffer("start", weight.clone())
        self.register_buffer("whitening", weight.new_zeros(weight.shape[-1], weight.shape[-1]))

    def make_optimizer(self) -> torch.optim.Optimizer:
        net = self.net
        rate = 1.0 if self.untrained else _FINE_TUNING_FACTOR
        penalty = (_LOOSE_PENALTY if self.choose_conditions else _FIRM_PENALTY) / self.n_origins
        # Conditions and band have no penalty to hold them, so they learn slowly from few origins.
        damped_rate = rate * self.n_origins / (self.n_origins + 2000)
        conditions = [*net.antecedent.parameters(), *net.weighting.parameters()]
        groups = [
            {"params": [self.shared, self.own], "peak": _COEFFICIENT_RATE * rate, "weight_decay": penalty},
            {"params": conditions, "peak": _CONDITION_RATE * (1.0 if self.choose_conditions else damped_rate)},
            {"params": list(net.band.parameters()), "peak": _BAND_RATE * damped_rate},
        ]
        return torch.optim.Adam(groups, betas=(0.9, 0.99), fused=self.own.device.type in ("cpu", "cuda"))

    @torch.no_grad()
    def begin(self, tiles: Tiles, ridge: float = 0.2) -> None:
        """Take from a first batch whatever must be measured before the first update.

        The smaller the ``ridge``, the more freely the rules use slight differences between terms that are alike.
        """
        net = self.net
        antecedent = self.net.antecedent
        deviation, mean = torch.std_mean(tiles.descriptors, (0, 2), correction=0)
        units = torch.stack([mean, deviation.clamp_min(0.05)])
        net.descriptor_units.copy_(torch.where(net.measured, net.descriptor_units, units))
        net.measured.fill_(True)
        freedom = [_COLUMN_FREEDOM if label.source in ("known", "feature") else 1 for label in net.term_labels]
        learnt = tiles.terms.new_tensor([not label.fixed for label in net.term_labels])
        whitening = _whitening(tiles._replace(terms=tiles.terms * learnt[:, None]), ridge) * learnt
        self.whitening.copy_(whitening.new_tensor(freedom)[:, None] * whitening)
        if not self.choose_conditions:
            return
        rows = _sample_rows(net.standardise(tiles.descriptors))
        seeds = rows[torch.arange(net.n_rules, device=rows.device) % len(rows)]
        centers = seeds if self.untrained else rows.mean(0).expand_as(seeds)
        kept = antecedent.tested.bool()
        antecedent.sets.place(
            torch.where(kept, antecedent.sets.centers, centers), torch.where(kept, antecedent.sets.widths, _TRIAL_WIDTH)
        )
        antecedent.tested.fill_(1)

    @torch.no_grad()
    def prune(self, tiles: Tiles, progress: float) -> None:
        """Remove each rule's weakest conditions, down to the number allowed at this ``progress`` from 0 to 1."""
        antecedent = self.net.antecedent
        allowed = _SCHEDULE.conditions_allowed(antecedent.sets.in_features, progress)
        if allowed >= antecedent.tested.sum(1).max():
            return
        rows = _sample_rows(self.net.standardise(tiles.descriptors))
        before = antecedent(rows) + self.net.weighting.weights.log()
        shares = before.softmax(1) + 1e-9
        antecedent.prune(rows, allowed)
        # Each rule's weight absorbs the mean effect of its removed conditions on the rows where it fires, so that it
        # keeps its share of the firing.
        lost = before - antecedent(rows)
        self.net.weighting.raw_weights.copy_((lost * shares).sum(0) / shares.sum(0))

    def _weight(self) -> Tensor:
        return self.start + (self.shared + self.own) @ self.whitening

    def loss(self, tiles: Tiles, with_band: bool) -> Tensor:
        standardised = self.net.standardise(tiles.descriptors)
        shares = self.net.shares(standardised)
        forecasts = (shares * (coefficients_at(self._weight(), tiles.steps) @ tiles.terms)).sum(1)
        errors = tiles.targets - forecasts
        squared = huber_loss(forecasts, tiles.targets, reduction="none", delta=_HUGE_ERROR) / 2
        losses = errors.abs().lerp(squared, tiles.toward_mean)
        if with_band:
            spreads = self.net.band(standardised, shares.detach(), tiles.steps)
            beyond = errors.detach()[:, None] * errors.new_tensor([[-1.0], [1.0]]) - spreads
            # Pinball loss over the spread, so that narrow and wide bands are held to the same coverage.
            pinball = ((beyond.relu() - EDGES[0] * beyond) / spreads.detach()).sum(1)
            # Only its gradient is added, so that the logged loss means the same all through training.
            losses = losses + (pinball - pinball.detach())
        return (losses * tiles.weights).mean()

    def backward(self, tiles: Tiles, optimizer: torch.optim.Optimizer, progress: float) -> Tensor:
        """Set the learning rates for this ``progress`` from 0 to 1, compute the gradients, and return the loss."""
        _SCHEDULE.begin_step(optimizer, progress)
        loss = self.loss(tiles, with_band=progress >= _BAND_FROM)
        loss.backward()
        return loss.detach()

    @torch.no_grad()
    def write(self) -> None:
        """Hold the sets within readable limits, and give the net the coefficients learnt so far."""
        sets = self.net.antecedent.sets
        sets.centers.clamp_(-_FARTHEST_CENTER, _FARTHEST_CENTER)
        sets.get_parameter("raw_widths").clamp_(*map(math.log, _WIDTHS))
        self.net.consequent.weight.copy_(self._weight())
