"""What a candidate rule is worth beside the rules so far, and how it can be improved."""

import math
from typing import NamedTuple

import torch

from fuzzytorch._learning.effects._candidates import Candidate
from fuzzytorch._learning.effects._draft import Draft
from fuzzytorch._learning.effects._evidence import Evidence, weigh
from fuzzytorch._learning.effects._solving import Solution
from fuzzytorch._learning.structure import Ranks

# A rule's gain counts this much less for each further condition, so that a plainer rule wins a near tie.
_PLAINNESS = 0.96
# With several series, an amount counts this much of what a share would, since series differ in size.
_AMOUNT_AMONG_SERIES = 0.9
_LESS_NATURAL = 0.995
# Nothing can be held out from a thing that has happened once. It must stand out by this squared t statistic.
_COST_OF_ONCE = 30.0
_SIBLINGS = 3
# Two rules mostly cancel if one undoes more than this share of the other.
_MOST_CANCELLED = 0.5
# Two rules whose columns have a larger cosine say the same thing.
_TWINS = 0.9
# So many of the best neighbours of a rule are checked for cancelling another, in each of so many moves.
_MOST_TRIED = 6
_MOST_MOVES = 5


class Weighed(NamedTuple):
    rule: Candidate
    worth: float
    amount: float


class Judge:
    """Weighs candidates against the ``draft`` as it stands. Several ``ranks`` each weigh a part of them."""

    def __init__(self, draft: Draft, ranks: Ranks) -> None:
        self._draft = draft
        self._candidates = draft.candidates
        self._ranks = ranks

    def _evidence(self, rules: list[Candidate], others: Solution) -> Evidence:
        own = list(range(len(rules)))[self._ranks.own]
        table = others.target.new_zeros(len(Evidence._fields), len(rules))
        if own:
            stretches = torch.stack([self._candidates.stretches(rules[index].parts) for index in own])
            columns, departures = self._draft.of_rules([rules[index] for index in own])
            found = weigh(others, columns, departures, stretches, self._draft.shifted)
            table[:, own] = torch.stack([one.to(table) for one in found])
        return Evidence(*self._ranks.sum(table))

    def _may_be_once(self, rule: Candidate, amount: float) -> bool:
        """Whether one coming is enough: for what the user has marked, and for a peak that sibling series share."""
        part = rule.parts[0]
        about = self._candidates.inputs[part.input]
        if about.kind == "date" and amount > 0 and len(rule.parts) == 1:
            holds = self._candidates.term(rule.parts)
            errors = (self._draft.solution.target.view_as(holds) * holds).sum(-1) / holds.sum(-1).clamp_min(1)
            peaks = int((errors.square() * (errors > 0) > _COST_OF_ONCE / 2).sum())
            return peaks >= max(_SIBLINGS, int(holds.amax(-1).sum()) / 2)
        on_the_day = about.kind == "days until" and part.when is not None and part.when.corners[2] == 0
        return len(rule.parts) == 1 and (
            on_the_day or (about.kind in ("flag", "word", "number") and not about.is_derived)
        )

    def _cancels(self, rule: Candidate, others: Solution, kept: list[Candidate]) -> bool:
        """Whether it and a rule about the same thing mostly undo each other, or it would correct one of the user's."""
        inputs = self._candidates.inputs

        def subject(one: Candidate) -> str:
            return "calendar" if self._candidates.is_dated(one.parts[0]) else inputs[one.parts[0].input].source

        column, departure = self._draft.of_rules([rule])
        joint = Solution(
            self._draft.frame,
            torch.cat([others.columns, column]),
            torch.cat([others.departures, departure]),
            others.target,
        )
        added = joint.amounts[:, None] * joint.columns
        related = [len(self._draft.open) + index for index, one in enumerate(kept) if subject(one) == subject(rule)]
        ours = added[-1]
        for theirs in added[related]:
            undone = (torch.minimum(ours.abs(), theirs.abs()) * (ours * theirs < 0)).sum()
            if undone > _MOST_CANCELLED * min(ours.abs().sum(), theirs.abs().sum()):
                return True
        # The user's rules stay as they are, so none gets a twin that corrects it.
        conditions = {*rule.effect(0.0).when}
        if any(one.effect.when and conditions >= {*one.effect.when} for one in self._draft.given):
            return True
        written = torch.cat([self._draft.fixed_columns, others.columns[: len(self._draft.open)]])
        return bool((torch.cosine_similarity(written, column).abs() > _TWINS).any())

    def _preference(self, rule: Candidate) -> float:
        """A factor on its gain. In a near tie, a column of one series adds an amount, and anything else a share."""
        if len(self._draft.history.y) > 1:
            return 1.0 if rule.is_share else _AMOUNT_AMONG_SERIES
        is_column = self._candidates.inputs[rule.parts[0].input].kind in ("number", "flag", "word")
        return _LESS_NATURAL if rule.is_share == is_column else 1.0

    def ranked(self, rules: list[Candidate], others: Solution) -> list[Weighed]:
        """The rules by what they are worth beside the ``others``: their gain, less what chance would have gained."""
        if not rules:
            return []
        found = []
        table = torch.stack(list(self._evidence(rules, others))).T.tolist()
        for rule, (amount, gain, fit, error, sureness, n_stretches) in zip(rules, table, strict=True):
            cost = self._candidates.cost(rule.parts)
            if n_stretches == 1 and self._may_be_once(rule, amount):
                gain = fit / 2
                sureness = math.inf
                cost = max(cost, _COST_OF_ONCE)
            gain *= _PLAINNESS ** (self._candidates.length(rule.parts) - 1) * self._preference(rule)
            by_chance = cost * max(error**2 / max(amount**2, 1e-300), 1 / max(sureness, 1e-300))
            worth = gain * (1 - by_chance) if gain > 0 and math.isfinite(by_chance) else -math.inf
            # Among rules that are worth nothing yet, those nearest to it are the ones to improve.
            found.append(Weighed(rule, worth if worth > 0 or gain <= 0 else -by_chance, amount))
        return sorted(found, key=lambda one: -one.worth)

    def _best(self, ranked: list[Weighed], others: Solution, kept: list[Candidate], floor: float) -> Weighed | None:
        """The first that is worth more than the ``floor``, and cancels no other."""
        better = (one for one in ranked[:_MOST_TRIED] if one.worth > floor and one.rule not in kept)
        return next((one for one in better if not self._cancels(one.rule, others, kept)), None)

    def improved(self, best: Weighed, others: Solution, kept: list[Candidate], is_new: bool = False) -> Weighed:
        """Change one thing at a time, for as long as the rule gains by it.

        A new rule takes no condition on a column that has no rule yet, which would stand in for that column's own.
        """
        inputs = self._candidates.inputs
        sources = {inputs[part.input].source for rule in (*kept, best.rule) for part in rule.parts}

        def is_allowed(rule: Candidate) -> bool:
            return all(inputs[part.input].source in sources or not inputs[part.input].acts for part in rule.parts[1:])

        if self._cancels(best.rule, others, kept):
            best = best._replace(worth=-math.inf)
        tried = {best.rule}
        for _ in range(_MOST_MOVES):
            rules = [one for one in self._candidates.neighbours(best.rule, others, best.amount) if one not in tried]
            rules = [one for one in rules if not is_new or is_allowed(one)]
            tried.update(rules)
            better = self._best(self.ranked(rules, others), others, kept, best.worth)
            if better is None:
                break
            best = better
        return best
