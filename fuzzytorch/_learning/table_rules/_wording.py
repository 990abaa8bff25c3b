"""A table's rules in the user's names and units."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Self

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from fuzzytorch._errors import check_choice
from fuzzytorch._learning.table_rules._encoding import Encoding, Feature
from fuzzytorch._learning.table_rules._net import RANK_END, TableRules
from fuzzytorch._percentiles import word_for_percentile, word_for_range
from fuzzytorch._text import figure


@dataclass(frozen=True)
class WordedCondition:
    """A condition on one column, such as "area is low (below about 130)".

    Attributes:
        numbers: The range in which the membership is at least half of its highest value on the training rows.
    """

    column: str
    words: str
    numbers: str = ""

    def cell(self, style: str = "both") -> str:
        both = f"{self.words} ({self.numbers})" if self.numbers else self.words
        return {"both": both, "words": self.words, "numbers": self.numbers or self.words}[style]


def _on_number(feature: Feature, center: float, width: float, knots: np.ndarray, ranks: np.ndarray) -> WordedCondition:
    """Describe a Gaussian set on a feature's rank by a word such as "low", and by its range in the user's units."""

    def percentile(rank: float) -> float:
        return 50 * (rank / RANK_END + 1)

    def value(rank: float) -> str:
        return figure(float(np.interp(rank, ranks, knots)), 3 + _shared_digits(knots))

    peak = min(max(center, ranks[0]), ranks[-1])
    reach = math.sqrt((peak - center) ** 2 + 2 * math.log(2) * width**2)
    low = center - reach
    high = center + reach
    from_lowest = low <= ranks[0]
    to_highest = high >= ranks[-1]
    if from_lowest and to_highest:
        # Such a set never falls to a half, so it only tips the balance between rules.
        word = word_for_percentile(percentile(peak))
        return WordedCondition(feature.column, f"preferably {word}", f"toward {value(peak)}")
    span = f"below about {value(high)}" if from_lowest else f"above about {value(low)}"
    span = span if from_lowest or to_highest else f"about {value(low)} to {value(high)}"
    start = 0 if from_lowest else percentile(low)
    end = 100 if to_highest else percentile(high)
    return WordedCondition(feature.column, word_for_range(start, end), span)


def _on_words(features: list[Feature], cases: Tensor, log_memberships: Tensor) -> WordedCondition:
    """All that a rule asks of one column's words or gaps. ``cases`` are the distinct rows of those ``features``."""
    otherwise = features[0].state(holds=False) if len(features) == 1 else "something else"
    states = [features[int(case.argmax())].state() if case.any() else otherwise for case in cases]
    half_met = (log_memberships >= log_memberships.max() - math.log(2)).tolist()
    met, unmet = (
        [state for state, is_met in zip(states, half_met, strict=True) if is_met == side] for side in (True, False)
    )
    if not unmet:
        return WordedCondition(features[0].column, f"preferably {states[int(log_memberships.argmax())]}")
    words = " or ".join(met) if len(met) <= len(unmet) + 1 else f"anything but {' or '.join(unmet)}"
    return WordedCondition(features[0].column, words)


def _conditions(net: TableRules, features: tuple[Feature, ...], x: Tensor) -> list[list[WordedCondition]]:
    sets = net.antecedent.sets
    tested = net.antecedent.tested
    centers, widths, knots, ranks = (
        one.cpu().numpy() for one in (sets.centers, sets.widths, net.knots, net.knot_ranks)
    )
    found: list[list[WordedCondition]] = [[] for _ in tested]
    for (_, is_number), group in groupby(enumerate(features), lambda one: (one[1].place, one[1].kind == "number")):
        of_column = [j for j, _ in group]
        rules = tested[:, of_column].any(1).nonzero()[:, 0].tolist()
        j = of_column[0]
        if is_number:
            for r in rules:
                found[r].append(_on_number(features[j], centers[r, j], widths[r, j], knots[j], ranks[j]))
            continue
        cases = x[:, of_column].unique(dim=0).flip(0)
        rows = x[:1].repeat(len(cases), 1)
        rows[:, of_column] = cases
        log_memberships = (sets(net.ranks(rows).T) * tested)[..., of_column].sum(-1)
        for r in rules:
            found[r].append(_on_words([features[k] for k in of_column], cases, log_memberships[:, r]))
    return found


def _shared_digits(knots: np.ndarray) -> int:
    """How many leading digits all the values share, such as the 20 of recent years. So many more are printed."""
    spread = knots[-1] - knots[0]
    return min(max(int(math.log10(np.abs(knots).max() / spread)), 0), 9) if spread else 0


@dataclass(frozen=True)
class WordedRules:
    """Each rule's conditions, and what it concludes.

    Attributes:
        shares: Each rule's mean weight over the rows.
        typical: ``[rules, outputs]``, its conclusion at its typical row, which is the mean of the rows weighted by
            its share. For classes, the probabilities that the model gives on those rows.
        slopes, constants: The exact conclusions, ``[rules, outputs, features]`` and ``[rules, outputs]``.
        effects: Like ``slopes``, how much each term varies over the rule's rows.
    """

    features: tuple[Feature, ...]
    outputs: list[str]
    of_classes: bool
    conditions: list[list[WordedCondition]]
    shares: np.ndarray
    typical: np.ndarray
    slopes: np.ndarray
    constants: np.ndarray
    effects: np.ndarray

    @classmethod
    @torch.no_grad()
    def of(cls, net: TableRules, encoding: Encoding, x: Tensor, outputs: list[str], of_classes: bool) -> Self:
        (slopes, constants) = net.coefficients()
        shares = net.shares(x) + 1e-300
        conditions = _conditions(net, encoding.features, x)
        row_weights = (shares / shares.sum(0)).T
        centered = x - x.mean(0)
        spreads = (row_weights @ centered.square() - (row_weights @ centered).square()).clamp_min(0).sqrt()
        at_typical_row = constants + (slopes * (row_weights @ x)[:, None]).sum(-1)
        typical = row_weights @ net(x).softmax(1) if of_classes else at_typical_row
        numbers = (shares.mean(0), typical, slopes, constants, slopes.abs() * spreads[:, None])
        return cls(encoding.features, outputs, of_classes, conditions, *(one.cpu().numpy() for one in numbers))

    def when(self, rule: int) -> list[str]:
        """The rule's conditions, each as a phrase."""
        return [f"{one.column} is {one.cell()}" for one in self.conditions[rule]] or ["always"]

    def _effect(self, rule: int, output: int, j: int) -> str:
        slope = self.slopes[rule, output, j]
        feature = self.features[j]
        where = f"for each unit of {feature.name}" if feature.kind == "number" else f"if {feature.name}"
        return f"{figure(abs(slope), 3)} {'more' if slope > 0 else 'less'} {where}"

    def then(self, rule: int, output: int) -> list[str]:
        """The rule's conclusion as phrases: its typical value, and then every slope, the most influential first."""
        if self.of_classes:
            return [f"{self.typical[rule, output]:.0%}"]
        order = np.argsort(-self.effects[rule, output], kind="stable")
        effects = [self._effect(rule, output, j) for j in order if self.slopes[rule, output, j]]
        return [f"about {figure(self.typical[rule, output])}", *effects]

    def sentence(self, rule: int, target: str) -> str:
        if self.of_classes:
            order = np.argsort(-self.typical[rule])
            likely = [k for k in order if self.typical[rule, k] >= 0.05] or order[:1]
            then = [f"{target} is " + " or ".join(f"{self.outputs[k]} ({self.then(rule, k)[0]})" for k in likely)]
        else:
            value, *effects = self.then(rule, 0)
            then = [f"{target} is {value}", *effects]
        return (
            f"Rule {rule + 1} ({self.shares[rule]:.0%} of the training rows)\n  IF   "
            + "\n  AND  ".join(self.when(rule))
            + "\n  THEN "
            + ",\n       ".join(then)
        )

    def table(self, style: str) -> pd.DataFrame:
        """A row per rule, with a column for each tested column and each output."""
        check_choice("style", style, ("both", "numbers", "words"))
        tested = {one.column for conditions in self.conditions for one in conditions}
        columns = [name for name in dict.fromkeys(one.column for one in self.features) if name in tested]
        rows = [
            [" and ".join(one.cell(style) for one in conditions if one.column == name) for name in columns]
            + [", ".join(self.then(rule, k)) for k in range(len(self.outputs))]
            for rule, conditions in enumerate(self.conditions)
        ]
        return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="rule"), [*columns, *self.outputs])

    def coefficients(self) -> pd.DataFrame:
        """A row for each rule and output: the constant and the slopes. For classes they give a softmax its scores."""
        index = pd.MultiIndex.from_product([range(1, len(self.shares) + 1), self.outputs], names=["rule", "output"])
        values = np.concatenate([self.constants[..., None], self.slopes], -1).reshape(len(index), -1)
        return pd.DataFrame(values, index, ["constant", *(one.name for one in self.features)])
