"""Adding the rule that gains most, one at a time, and mending the earlier ones as it goes."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import torch
from torch import Tensor

from fuzzytorch._learning.effects._candidates import Candidate, Candidates
from fuzzytorch._learning.effects._closures import closures
from fuzzytorch._learning.effects._departures import History
from fuzzytorch._learning.effects._evidence import Evidence, shifted_errors, weigh
from fuzzytorch._learning.effects._options import Input
from fuzzytorch._learning.effects._solving import Frame, Solution
from fuzzytorch._learning.structure import ALONE, Ranks
from fuzzytorch.layers import Effect, Effects, plain_effect
from fuzzytorch.written import WrittenEffect

# A rule must remove this share of the loss. Beyond so many rules, each must remove much more.
_LEAST_GAIN = 0.003
_USUAL_RULES = 11
USUAL_MOST = 24
_LEAST_LATE_GAIN = 0.03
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
# Candidates are improved so many at a time, until one earns its place.
_STARTS = 2
_MOST_STARTS = 8
# A candidate is not worth improving if it has less than a part in so many of the evidence that it needs.
_HOPELESS = 4.0
# The earlier rules are mended on reaching these numbers of rules, and at the end.
_MENDED_AT = (3, 7)
_MOST_MOVES = 5
# The digits that amounts are rounded to. The rounded ones are the model.
_DIGITS = 2


class Finding(NamedTuple):
    """A rule, and the standard error of its amount. That is 0 if it was given, and infinite if the rows cannot tell."""

    effect: Effect
    error: float
    rounded_off: float = 0.0


class _Weighed(NamedTuple):
    rule: Candidate
    worth: float
    amount: float


def rounded(amount: float, error: float) -> float:
    """To two digits, or three where the amount is known so well that the third matters."""
    digits = _DIGITS + (error < 0.02 * abs(amount) and f"{abs(amount):e}"[0] in "12")
    return float(f"{amount:.{digits}g}")


class EffectFinder:
    """The state of a search for effects. Call :meth:`advance` until it is done, and then :meth:`findings`.

    Args:
        given: The user's rules. They stay, and come first among the findings.
        most: How many rules may be learnt beside them. With None, those beyond the usual number must gain more.
        ranks: Several processes each weigh a part of the candidates.
    """

    def __init__(
        self, history: History, inputs: list[Input], given: list[WrittenEffect], most: int | None, ranks: Ranks = ALONE
    ) -> None:
        self._given = given
        self._n_usual = _USUAL_RULES if most is None else most
        most = USUAL_MOST if most is None else most
        self._ranks = ranks
        # Another rule on its column could undo the sign that the user asked for.
        signed = {inputs[one.effect.per.input].source for one in given if one.sign and one.effect.per}
        barred = {place for place, about in enumerate(inputs) if about.source in signed or not most}
        history = self._without(history, [one.effect for one in given])
        self._candidates = Candidates(history, inputs, barred)
        self._closures = closures(history, self._candidates, most)
        if self._closures:
            history = self._without(history, self._closures)
            self._candidates = Candidates(history, inputs, barred)
        self._history = history
        self._most = most - len(self._closures)
        self._fixed = [one.effect for one in given if not one.is_open and one.effect.kind != "value"]
        self._open = [one for one in given if one.is_open]
        self.rules: list[Candidate] = []
        self._mended_at: set[int] = set()
        self._frame = Frame.first(history)
        self._settle(3)

    @staticmethod
    def _without(history: History, effects: list[Effect]) -> History:
        """The history without the rows whose value a rule sets."""
        y = history.y
        for effect in effects:
            if effect.kind == "value":
                y = y.masked_fill(effect.degree(history.x) > 0, torch.nan)
        return replace(history, y=y)

    def _columns(self, terms: list[Tensor], is_share: list[bool]) -> tuple[Tensor, Tensor]:
        """The rules' columns and their departures, each ``[rules, rows]``."""
        if not terms:
            none = self._history.y.new_zeros(0, self._history.y.numel())
            return none, none
        columns = self._frame.columns(torch.stack(terms), torch.tensor(is_share, device=terms[0].device))
        return columns.flatten(1), self._frame.departures(columns).flatten(1)

    def _of_rules(self, rules: list[Candidate]) -> tuple[Tensor, Tensor]:
        return self._columns([self._candidates.term(rule.parts) for rule in rules], [rule.is_share for rule in rules])

    def _of_effects(self, effects: list[Effect]) -> tuple[Tensor, Tensor]:
        terms = [effect.term(self._history.x) * self._history.seen for effect in effects]
        return self._columns(terms, [effect.kind == "share" for effect in effects])

    def _solve(self) -> None:
        """The open rules come first in the solution, and then the learnt ones."""
        frame = self._frame
        self._fixed_columns, fixed_departures = self._of_effects(self._fixed)
        fixed_amounts = fixed_departures.new_tensor([effect.amount for effect in self._fixed])
        target = frame.departures(self._history.y.nan_to_num() / frame.scale).flatten()
        columns, departures = map(
            torch.cat,
            zip(self._of_effects([one.effect for one in self._open]), self._of_rules(self.rules), strict=True),
        )
        signs = target.new_tensor([*(one.sign for one in self._open), *[0] * len(self.rules)])
        self._solution = Solution(frame, columns, departures, target - fixed_amounts @ fixed_departures)
        # An amount with the wrong sign is held at 0, by leaving its column empty.
        while (self._solution.amounts * signs < 0).any():
            kept = (self._solution.amounts * signs >= 0)[:, None]
            solution = self._solution
            self._solution = replace(solution, columns=solution.columns * kept, departures=solution.departures * kept)

    def _effects(self) -> list[Effect]:
        """The open rules and the learnt ones, with their amounts."""
        blank = [*(one.effect for one in self._open), *(rule.effect(0.0) for rule in self.rules)]
        return [one._replace(amount=amount) for one, amount in zip(blank, self._solution.amounts.tolist(), strict=True)]

    @torch.no_grad()
    def _settle(self, rounds: int) -> None:
        """Solve the amounts, and bring the level and the rows' weights in line with them."""
        history = self._history
        self._solve()
        for _ in range(rounds):
            layer = Effects(history.x.shape[-1], [*self._fixed, *self._effects()], dtype=history.x.dtype)
            baseline = layer.to(history.x.device).removed(history.x, history.y)
            errors = self._solution.errors.view_as(history.y) * self._frame.scale
            self._frame = Frame.around(history, errors, baseline)
            self._solve()
        self._shifted = shifted_errors(self._solution)

    def _evidence(self, rules: list[Candidate], others: Solution) -> Evidence:
        own = list(range(len(rules)))[self._ranks.own]
        table = others.target.new_zeros(len(Evidence._fields), len(rules))
        if own:
            stretches = torch.stack([self._candidates.stretches(rules[index].parts) for index in own])
            columns, departures = self._of_rules([rules[index] for index in own])
            found = weigh(others, columns, departures, stretches, self._shifted)
            table[:, own] = torch.stack([one.to(table) for one in found])
        return Evidence(*self._ranks.sum(table))

    def _may_be_once(self, rule: Candidate, amount: float) -> bool:
        """Whether one coming is enough: for what the user has marked, and for a peak that sibling series share."""
        part = rule.parts[0]
        about = self._candidates.inputs[part.input]
        if about.kind == "date" and amount > 0 and len(rule.parts) == 1:
            holds = self._candidates.term(rule.parts)
            errors = (self._solution.target.view_as(holds) * holds).sum(-1) / holds.sum(-1).clamp_min(1)
            peaks = int((errors.square() * (errors > 0) > _COST_OF_ONCE / 2).sum())
            return peaks >= max(_SIBLINGS, int(holds.amax(-1).sum()) / 2)
        on_the_day = about.kind == "days until" and part.when is not None and part.when.corners[2] == 0
        return len(rule.parts) == 1 and (
            on_the_day or (about.kind in ("flag", "word", "number") and not about.is_derived)
        )

    def _cancels(self, rule: Candidate, amount: float, others: Solution, kept: list[Candidate]) -> bool:
        """Whether it mostly undoes a rule of the user's or one about the same thing, or that one undoes it."""
        inputs = self._candidates.inputs

        def subject(one: Candidate) -> str:
            return "calendar" if self._candidates.is_dated(one.parts[0]) else inputs[one.parts[0].input].source

        column, departure = self._of_rules([rule])
        joint = Solution(
            self._frame, torch.cat([others.columns, column]), torch.cat([others.departures, departure]), others.target
        )
        added = joint.amounts[:, None] * joint.columns
        related = [len(self._open) + index for index, one in enumerate(kept) if subject(one) == subject(rule)]
        ours = added[-1]
        for theirs in added[related]:
            undone = (torch.minimum(ours.abs(), theirs.abs()) * (ours * theirs < 0)).sum()
            if undone > _MOST_CANCELLED * min(ours.abs().sum(), theirs.abs().sum()):
                return True
        # The user's rules stay as they are, so none gets a twin that corrects it.
        conditions = {*rule.effect(0.0).when}
        if any(one.effect.when and conditions >= {*one.effect.when} for one in self._given):
            return True
        written = torch.cat([self._fixed_columns, others.columns[: len(self._open)]])
        return bool((torch.cosine_similarity(written, column).abs() > 0.9).any())

    def _preference(self, rule: Candidate) -> float:
        """A factor on its gain. In a near tie, a column of one series adds an amount, and anything else a share."""
        if len(self._history.y) > 1:
            return 1.0 if rule.is_share else _AMOUNT_AMONG_SERIES
        is_column = self._candidates.inputs[rule.parts[0].input].kind in ("number", "flag", "word")
        return _LESS_NATURAL if rule.is_share == is_column else 1.0

    def _ranked(self, rules: list[Candidate], others: Solution) -> list[_Weighed]:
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
            found.append(_Weighed(rule, worth if worth > 0 or gain <= 0 else -by_chance, amount))
        return sorted(found, key=lambda one: -one.worth)

    def _best(self, ranked: list[_Weighed], others: Solution, kept: list[Candidate], floor: float) -> _Weighed | None:
        """The first that is worth more than the ``floor``, and cancels no other."""
        better = (one for one in ranked[:6] if one.worth > floor and one.rule not in kept)
        return next((one for one in better if not self._cancels(one.rule, one.amount, others, kept)), None)

    def _improved(self, best: _Weighed, others: Solution, kept: list[Candidate], is_new: bool = False) -> _Weighed:
        """Change one thing at a time, for as long as the rule gains by it.

        A new rule takes no condition on a column that has no rule yet, which would stand in for that column's own.
        """
        inputs = self._candidates.inputs
        sources = {inputs[part.input].source for rule in (*kept, best.rule) for part in rule.parts}

        def is_allowed(rule: Candidate) -> bool:
            return all(inputs[part.input].source in sources or not inputs[part.input].acts for part in rule.parts[1:])

        if self._cancels(best.rule, best.amount, others, kept):
            best = best._replace(worth=-math.inf)
        tried = {best.rule}
        for _ in range(_MOST_MOVES):
            rules = [one for one in self._candidates.neighbours(best.rule, others, best.amount) if one not in tried]
            rules = [one for one in rules if not is_new or is_allowed(one)]
            tried.update(rules)
            better = self._best(self._ranked(rules, others), others, kept, best.worth)
            if better is None:
                break
            best = better
        return best

    def _bar(self, n_others: int) -> float:
        return self._solution.loss * (_LEAST_GAIN if n_others < self._n_usual else _LEAST_LATE_GAIN)

    def _beside(self, index: int) -> tuple[Solution, list[Candidate]]:
        """The solution and the learnt rules without one of them."""
        places = [place for place in range(len(self._solution.columns)) if place != len(self._open) + index]
        return self._solution.only(places), self.rules[:index] + self.rules[index + 1 :]

    def _mend(self) -> None:
        """Improve each rule beside all the others, and drop those that no longer earn their place."""
        for index in reversed(range(len(self.rules))):
            others, kept = self._beside(index)
            best = self._improved(self._ranked([self.rules[index]], others)[0], others, kept)
            changed = [best.rule] if best.worth > self._bar(0) / 2 else []
            if changed != [self.rules[index]]:
                self.rules[index : index + 1] = changed
                self._solve()
        self._settle(1)

    @property
    def plain_rules(self) -> list[Any]:
        """The learnt rules so far, as nested lists."""
        return [plain_effect(rule.effect(0.0)) for rule in self.rules]

    @torch.no_grad()
    def start_from(self, plain_rules: list[Any]) -> None:
        """Go on from the :attr:`plain_rules` of a search on the same inputs, as far as they suit these rows."""
        candidates = self._candidates
        rules = map(Candidate.of, Effects(len(candidates.inputs), plain_rules).given)
        self.rules = [rule for rule in rules if candidates.allows(rule)][: self._most]
        if self.rules:
            self._settle(3)

    @torch.no_grad()
    def advance(self) -> bool:
        """Add the best rule, if one earns its place. Returns whether the search is done."""
        if len(self.rules) >= self._most:
            return True
        starts = self._ranked(self._candidates.seeds(self.rules, self._solution), self._solution)
        starts = [one for one in starts if one.worth > -_HOPELESS and one.rule not in self.rules]
        for first in range(0, min(len(starts), _MOST_STARTS), _STARTS):
            found = [
                self._improved(one, self._solution, self.rules, is_new=True) for one in starts[first : first + _STARTS]
            ]
            best = max(found, key=lambda one: one.worth)
            if best.worth > self._bar(len(self.rules)):
                self.rules.append(best.rule)
                self._settle(2)
                if len(self.rules) in _MENDED_AT and len(self.rules) not in self._mended_at:
                    self._mended_at.add(len(self.rules))
                    self._mend()
                return False
        return True

    @property
    def loss(self) -> float:
        """The robust squared error that is left, as a share of that without any rule."""
        solution = self._solution
        return solution.loss / max(solution.only([]).loss, 1e-30)

    def _errors(self) -> list[float]:
        """The standard error of each amount in the solution."""
        solution = self._solution
        blocks = self._candidates.stretches(())
        stretches = [*[blocks] * len(self._open), *(self._candidates.stretches(rule.parts) for rule in self.rules)]
        errors = []
        for place, own in enumerate(stretches):
            others = solution.only([other for other in range(len(stretches)) if other != place])
            found = weigh(
                others, solution.columns[place, None], solution.departures[place, None], own[None], self._shifted
            )
            errors.append(float(found.error) if solution.columns[place].any() else math.inf)
        return errors

    @torch.no_grad()
    def findings(self) -> list[Finding]:
        """The user's rules in their order, and then the learnt ones."""
        self._mend()
        self._settle(3)
        solved = []
        for effect, error in zip(self._effects(), self._errors(), strict=True):
            amount = rounded(effect.amount, error)
            solved.append(Finding(effect._replace(amount=amount), error, effect.amount - amount))
        opened = iter(solved)
        written = [next(opened) if one.is_open else Finding(one.effect, 0.0) for one in self._given]
        return [*written, *opened, *(Finding(effect, 0.0) for effect in self._closures)]
