"""Adding the rule that gains most, one at a time, and mending the earlier ones as it goes."""

from dataclasses import replace
from typing import Any, NamedTuple

import torch

from fuzzytorch._learning.effects._candidates import Candidate, Candidates
from fuzzytorch._learning.effects._closures import closures
from fuzzytorch._learning.effects._departures import History
from fuzzytorch._learning.effects._draft import Draft
from fuzzytorch._learning.effects._judging import Judge
from fuzzytorch._learning.effects._options import Input
from fuzzytorch._learning.structure import ALONE, Ranks
from fuzzytorch.layers import Effect, Effects, plain_effect
from fuzzytorch.written import WrittenEffect

# A rule must remove this share of the loss. Beyond so many rules, each must remove much more.
_LEAST_GAIN = 0.003
_USUAL_RULES = 11
USUAL_MOST = 24
_LEAST_LATE_GAIN = 0.03
# Candidates are improved so many at a time, until one earns its place.
_STARTS = 2
_MOST_STARTS = 8
# A candidate is not worth improving if it has less than a part in so many of the evidence that it needs.
_HOPELESS = 4.0
# The earlier rules are mended on reaching these numbers of rules, and at the end.
_MENDED_AT = (3, 7)
# The digits that amounts are rounded to. The rounded ones are the model.
_DIGITS = 2


class Finding(NamedTuple):
    """A rule, and the standard error of its amount. That is 0 if it was given, and infinite if the rows cannot tell."""

    effect: Effect
    error: float
    rounded_off: float = 0.0


def _without(history: History, effects: list[Effect]) -> History:
    """The history without the rows whose value a rule sets."""
    y = history.y
    for effect in effects:
        if effect.kind == "value":
            y = y.masked_fill(effect.degree(history.x) > 0, torch.nan)
    return replace(history, y=y)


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
        self._n_usual = _USUAL_RULES if most is None else most
        most = USUAL_MOST if most is None else most
        # Another rule on its column could undo the sign that the user asked for.
        signed = {inputs[one.effect.per.input].source for one in given if one.sign and one.effect.per}
        barred = {place for place, about in enumerate(inputs) if about.source in signed or not most}
        history = _without(history, [one.effect for one in given])
        candidates = Candidates(history, inputs, barred)
        self._closures = closures(history, candidates, most)
        if self._closures:
            history = _without(history, self._closures)
            candidates = Candidates(history, inputs, barred)
        self._most = most - len(self._closures)
        self._mended_at: set[int] = set()
        self._draft = Draft(history, candidates, given)
        self._judge = Judge(self._draft, ranks)

    @property
    def rules(self) -> list[Candidate]:
        """The learnt rules so far."""
        return self._draft.rules

    def _bar(self, n_others: int) -> float:
        return self._draft.solution.loss * (_LEAST_GAIN if n_others < self._n_usual else _LEAST_LATE_GAIN)

    def _mend(self) -> None:
        """Improve each rule beside all the others, and drop those that no longer earn their place."""
        for index in reversed(range(len(self.rules))):
            others, kept = self._draft.beside(index)
            best = self._judge.improved(self._judge.ranked([self.rules[index]], others)[0], others, kept)
            changed = [best.rule] if best.worth > self._bar(0) / 2 else []
            if changed != [self.rules[index]]:
                self.rules[index : index + 1] = changed
                self._draft.solve()
        self._draft.settle(1)

    @property
    def plain_rules(self) -> list[Any]:
        """The learnt rules so far, as nested lists."""
        return [plain_effect(rule.effect(0.0)) for rule in self.rules]

    @torch.no_grad()
    def start_from(self, plain_rules: list[Any]) -> None:
        """Go on from the :attr:`plain_rules` of a search on the same inputs, as far as they suit these rows."""
        candidates = self._draft.candidates
        rules = map(Candidate.of, Effects(len(candidates.inputs), plain_rules).given)
        self._draft.rules = [rule for rule in rules if candidates.allows(rule)][: self._most]
        if self.rules:
            self._draft.settle(3)

    @torch.no_grad()
    def advance(self) -> bool:
        """Add the best rule, if one earns its place. Returns whether the search is done."""
        if len(self.rules) >= self._most:
            return True
        starts = self._judge.ranked(
            self._draft.candidates.seeds(self.rules, self._draft.solution), self._draft.solution
        )
        starts = [one for one in starts if one.worth > -_HOPELESS and one.rule not in self.rules]
        for first in range(0, min(len(starts), _MOST_STARTS), _STARTS):
            found = [
                self._judge.improved(one, self._draft.solution, self.rules, is_new=True)
                for one in starts[first : first + _STARTS]
            ]
            best = max(found, key=lambda one: one.worth)
            if best.worth > self._bar(len(self.rules)):
                self.rules.append(best.rule)
                self._draft.settle(2)
                if len(self.rules) in _MENDED_AT and len(self.rules) not in self._mended_at:
                    self._mended_at.add(len(self.rules))
                    self._mend()
                return False
        return True

    @property
    def loss(self) -> float:
        """The robust squared error that is left, as a share of that without any rule."""
        solution = self._draft.solution
        return solution.loss / max(solution.only([]).loss, 1e-30)

    @torch.no_grad()
    def findings(self) -> list[Finding]:
        """The user's rules in their order, and then the learnt ones."""
        self._mend()
        self._draft.settle(3)
        solved = []
        for effect, error in zip(self._draft.effects(), self._draft.errors(), strict=True):
            amount = rounded(effect.amount, error)
            solved.append(Finding(effect._replace(amount=amount), error, effect.amount - amount))
        opened = iter(solved)
        written = [next(opened) if one.is_open else Finding(one.effect, 0.0) for one in self._draft.given]
        return [*written, *opened, *(Finding(effect, 0.0) for effect in self._closures)]
