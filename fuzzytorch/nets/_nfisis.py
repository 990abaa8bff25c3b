"""The NFISiS family as one net: rule bases of our layers, combined, and perhaps blended with a forest."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._learning.structure import OPERATORS, Ensemble, PartitionRules
from fuzzytorch.functional import combine, forest_mean, member_shares
from fuzzytorch.layers import Antecedent, LinearConsequent, MamdaniConsequent, RuleWeights
from fuzzytorch.nets._net import Net
from fuzzytorch.nets._rule_base import Rule, RuleBase, conditions_of, fuzzy_sets


class _Member(nn.Module):
    """One NMR or NTSK. ``features`` are the inputs of NTSK's conclusions, and None for NMR."""

    ranges: Tensor

    def __init__(
        self,
        in_features: int,
        out_features: int,
        n_rules: int,
        firing: str,
        tested: list[int],
        features: list[int] | None,
    ) -> None:
        super().__init__()
        self.features = features
        self.antecedent = Antecedent(in_features, n_rules, firing=firing, tested_inputs=tested)
        self.ponder = RuleWeights(n_rules)
        self.consequent = (
            MamdaniConsequent(out_features, n_rules)
            if features is None
            else LinearConsequent(len(features), out_features, n_rules)
        )
        self.register_buffer("ranges", torch.zeros(n_rules, 2))

    @staticmethod
    def layout(rules: PartitionRules) -> dict[str, Any]:
        return {
            "n_rules": len(rules.counts),
            "firing": OPERATORS[rules.settings.fuzzy_operator],
            "tested": rules.tested,
            "features": None if rules.slopes is None else rules.features,
        }

    @torch.no_grad()
    def take(self, rules: PartitionRules) -> None:
        self.antecedent.sets.place(rules.centers, rules.widths)
        self.ponder.weights = rules.counts if rules.settings.ponder else 1.0
        self.ranges.copy_(rules.ranges)
        if isinstance(self.consequent, MamdaniConsequent):
            assert rules.output_widths is not None
            self.consequent.sets.place(rules.intercepts, rules.output_widths)
        else:
            assert rules.slopes is not None
            self.consequent.weight.copy_(rules.slopes)
            self.consequent.bias.copy_(rules.intercepts)

    def log_firing(self, x: Tensor) -> Tensor:
        return self.ponder(self.antecedent(x))

    def contributions(self, x: Tensor) -> Tensor:
        consequent = self.consequent
        conclusions = (
            consequent.sets.centers if isinstance(consequent, MamdaniConsequent) else consequent(x[..., self.features])
        )
        return self.log_firing(x).softmax(-1)[..., None] * conclusions

    def forward(self, x: Tensor) -> Tensor:
        return self.contributions(x).sum(-2)

    @torch.no_grad()
    def rule_base(self, name: str) -> RuleBase:
        consequent = self.consequent
        weights = self.ponder.weights.tolist()
        intercepts = (
            (consequent.sets.centers if isinstance(consequent, MamdaniConsequent) else consequent.bias).cpu().clone()
        )
        slopes = intercepts.new_zeros(*intercepts.shape, self.antecedent.in_features)
        extras: list[dict[str, Any]]
        if isinstance(consequent, MamdaniConsequent):
            extras = [{"output_sets": sets} for sets in fuzzy_sets(consequent.sets)]
        else:
            slopes[..., self.features] = consequent.weight.cpu()
            extras = [{"expected_change": tuple(bounds)} for bounds in self.ranges.tolist()]
        rules = [
            Rule(conditions, slopes[r], intercepts[r], weight=weights[r], **extras[r])
            for r, conditions in enumerate(conditions_of(self.antecedent))
        ]
        return RuleBase(rules, self.antecedent._firing_name, name=name)


class _Forest(nn.Module):
    def __init__(self, out_features: int, n_trees: int, n_nodes: int, depth: int, weight: float) -> None:
        super().__init__()
        self.depth = depth
        self.weight = weight
        self.register_buffer("roots", torch.zeros(n_trees, dtype=torch.int64))
        self.register_buffer("splits", torch.zeros(n_nodes, 3, dtype=torch.int32))
        self.register_buffer("thresholds", torch.zeros(n_nodes))
        self.register_buffer("values", torch.zeros(n_nodes, out_features))

    def forward(self, x: Tensor) -> Tensor:
        return forest_mean(x, depth=self.depth, **dict(self.named_buffers()))


class NFISiSNet(Net):
    """One NMR or NTSK rule base, or an ensemble of them, which may be blended with a random forest.

    :class:`~fuzzytorch.models.NFISiSModel` and its variants make a fitted one. The constructor only builds a net of the
    right shape, into which a state dict can be loaded.

    Args:
        in_features: The number of inputs.
        out_features: The number of outputs, one for each step ahead.
        members: For each rule base, its ``n_rules``, its ``firing``, the ``tested`` inputs, and the ``features`` that
            its linear conclusions use, which are None for NMR.
        combination: How the members' forecasts are joined: ``"mean"``, ``"median"`` or ``"weighted_average"``.
        forest: The forest's ``n_trees``, ``n_nodes``, ``depth`` and ``weight`` in the forecast, if there is one.
    """

    member_weights: Tensor

    def __init__(
        self,
        in_features: int,
        out_features: int,
        members: Sequence[dict[str, Any]] = ({"n_rules": 1, "firing": "product", "tested": [0], "features": None},),
        combination: str = "mean",
        forest: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(
            in_features=in_features, out_features=out_features, members=members, combination=combination, forest=forest
        )
        self._members = [_Member(in_features, out_features, **layout) for layout in members]
        self.members = nn.ModuleList(self._members)
        self.combination = combination
        self.register_buffer("member_weights", torch.full((len(members),), 1 / len(members)))
        self.forest = None if forest is None else _Forest(out_features, **forest)

    @classmethod
    def of(cls, ensemble: Ensemble, in_features: int) -> "NFISiSNet":
        """Return a net that forecasts as the fitted ``ensemble`` does, from rows of ``in_features`` inputs."""
        like = ensemble.members[0].intercepts
        trees = dict(ensemble.forest or {})
        forest = None
        if trees:
            sizes = {"n_trees": len(trees["roots"]), "n_nodes": len(trees["splits"]), "depth": trees.pop("depth")}
            forest = sizes | {"weight": ensemble.forest_weight}
        layouts = [_Member.layout(rules) for rules in ensemble.members]
        net = cls(in_features, like.shape[1], layouts, ensemble.combination, forest).to(like)
        for member, rules in zip(net._members, ensemble.members, strict=True):
            member.take(rules)
        net.member_weights.copy_(ensemble.weights)
        if net.forest is not None:
            net.forest.load_state_dict(trees)
        return net

    def forward(self, x: Tensor) -> Tensor:
        """Return the forecasts ``[rows, out_features]`` for ``x [rows, in_features]``."""
        fuzzy = combine(torch.stack([member(x) for member in self.members]), self.combination, self.member_weights)
        return fuzzy if self.forest is None else fuzzy.lerp(self.forest(x), self.forest.weight)

    @property
    def description(self) -> str:
        text = ""
        if len(self.members) > 1:
            text = f"The forecast is the {self.combination.replace('_', ' ')} of {len(self.members)} members."
        if self.forest is not None:
            text += f" A random forest, which has no rules to show, then gives {self.forest.weight:.0%} of it."
        return text.strip()

    def rule_bases(self) -> list[RuleBase]:
        several = len(self.members) > 1
        return [member.rule_base(f"Member {i}" if several else "") for i, member in enumerate(self._members, 1)]

    def contributions(self, x: Tensor, state: Tensor | None) -> tuple[list[Tensor], dict[str, Tensor]]:
        added = [member.contributions(x) for member in self._members]
        trees = self.forest
        shares = member_shares(torch.stack([one.sum(-2) for one in added]), self.combination, self.member_weights)
        shares = shares * (1 if trees is None else 1 - trees.weight)
        others = {} if trees is None else {"random forest": trees.weight * trees(x)}
        return [share[..., None, :] * one for share, one in zip(shares, added, strict=True)], others

    def rule_weights(self, x: Tensor) -> list[Tensor]:
        return [member.log_firing(x).softmax(-1) for member in self._members]
