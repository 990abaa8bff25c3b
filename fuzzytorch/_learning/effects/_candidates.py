"""Candidate rules: which ones are worth weighing next, and how much evidence each needs."""

import math
from collections import Counter
from typing import NamedTuple

import torch
from torch import Tensor

from fuzzytorch._learning.effects._departures import History
from fuzzytorch._learning.effects._options import Input, Options, Part, is_reason
from fuzzytorch._learning.effects._solving import Solution
from fuzzytorch.layers import Effect, When

MOST_CONDITIONS = 3
_LONGEST_LIST = 6
# The squared t statistic that any rule needs, beyond what the choice of its conditions costs.
_BASE_COST = 5.0
# The user has reason to expect something of a column or an event that they have named.
_BASE_COST_OF_NAMED = 3.5
# However few the choices, chance reaches this only once or twice in a thousand times.
_LEAST_COST = 10.0
# What more a moved or averaged input costs, and each further name in a list.
_DERIVED_COST = 3.0
_NAME_COST = 5.0
# Each further condition was also chosen among the kinds of input.
_JOINING_COST = 3.0
# Monday to Friday, or to Saturday. That something acts on working days alone is the likeliest of all limits.
_WORKING_DAYS = ((0, 0, 4, 4), (0, 0, 5, 5))
_WORKING_DAYS_COST = 1.5
_CHOICES = {"number": 60, "hour": 40, "weekday": 8, "month": 40, "day of month": 60, "days left": 4}
_EVENTS = ("days until", "days since")
_DATES = ("date", "day of month", "days left")


class Candidate(NamedTuple):
    """A rule without its amount."""

    parts: tuple[Part, ...]
    is_share: bool

    @classmethod
    def of(cls, effect: Effect) -> "Candidate":
        """The inverse of :meth:`effect`."""
        parts = [Part(when) for when in effect.when]
        if effect.per and effect.per.side == "both":
            parts.insert(0, Part(None, effect.per))
        elif effect.per:
            parts[0] = Part(effect.when[0], effect.per)
        return cls(tuple(parts), effect.kind == "share")

    def effect(self, amount: float) -> Effect:
        when = tuple(part.when for part in self.parts if part.when)
        per = next((part.per for part in self.parts if part.per), None)
        return Effect(when, amount, "share" if self.is_share else "amount", per)


def _n_choices(part: Part, about: Input) -> int:
    """About how many conditions like this one its input offers. The more, the likelier one fits by chance."""
    _, low, high, _ = part.when.corners if part.when else (0, 0, 0, 0)
    if about.kind == "date":
        return 365 // about.span * (1 if high - low < about.span else 5)
    if about.kind in _EVENTS:
        return 12 if high else 1
    if about.kind == "number" and part.per:
        return 20 if part.when else 2
    return _CHOICES.get(about.kind, 1)


class Candidates:
    """Proposes rules for a history.

    Args:
        barred: The inputs that no rule may use.
    """

    def __init__(self, history: History, inputs: list[Input], barred: set[int]) -> None:
        self._history = history
        self.inputs = inputs
        seen = history.seen.flatten().bool()
        found = {
            place: Options.of(place, about, history.x[..., place].flatten(), seen)
            for place, about in enumerate(inputs)
            if place not in barred and about.kind != "other"
        }
        self.options = {place: options for place, options in found.items() if options}
        self._acting: dict[Part, bool] = {}
        self._n_alike = Counter((one.about.kind, one.about.is_derived) for one in self.options.values())
        self._terms: dict[Part, Tensor] = {}
        self.has_shares = not bool((history.y < 0).any())

    def _part_term(self, part: Part) -> Tensor:
        if part not in self._terms:
            if len(self._terms) >= 256:
                del self._terms[next(iter(self._terms))]
            self._terms[part] = part.term(self._history.x)
        return self._terms[part]

    def term(self, parts: tuple[Part, ...]) -> Tensor:
        """``[series, times]``."""
        return math.prod(map(self._part_term, parts), start=self._history.seen)

    def acts(self, part: Part) -> bool:
        """Whether it can be a rule's reason."""
        if part not in self._acting:
            cover = (self._part_term(part).ne(0) * self._history.seen).sum() / self._history.seen.sum()
            self._acting[part] = self.inputs[part.input].acts and is_reason(part, float(cover))
        return self._acting[part]

    def allows(self, rule: Candidate) -> bool:
        """Whether a rule that was found on other rows can be weighed on these."""
        return all(part.input in self.options for part in rule.parts) and (self.has_shares or not rule.is_share)

    def is_working_days(self, part: Part) -> bool:
        return self.inputs[part.input].kind == "weekday" and bool(part.when and part.when.corners in _WORKING_DAYS)

    def length(self, parts: tuple[Part, ...]) -> float:
        """How much there is to read, in plain conditions."""
        told = [part for part in parts if not (self.is_working_days(part) and self.is_dated(parts[0]))]
        return sum(1 + self.inputs[part.input].is_derived / 2 for part in told)

    def is_of_dates(self, part: Part) -> bool:
        """Whether it tests the calendar alone, and no event that the user has named."""
        return self.inputs[part.input].kind in _DATES

    def is_dated(self, part: Part) -> bool:
        return self.inputs[part.input].kind in (*_DATES, *_EVENTS) and self.acts(part)

    def stretches(self, parts: tuple[Part, ...]) -> Tensor:
        """For each time, the stretch that it is held out with. Each coming of a date or an event is one stretch."""
        history = self._history
        dated = [part for part in parts if self.is_dated(part)]
        if not dated:
            return torch.arange(history.y.shape[-1], device=history.y.device) // history.block
        rarest = min((self._part_term(part).amax(0) > 0 for part in dated), key=lambda holds: int(holds.sum()))
        return (rarest[1:] & ~rarest[:-1]).cumsum(0).long()[torch.arange(-1, len(rarest) - 1).clamp_min(0)]

    def cost(self, parts: tuple[Part, ...]) -> float:
        """The squared t statistic that the best of so many useless rules would reach, with a margin."""
        reason = self.inputs[parts[0].input]
        is_named = reason.kind in _EVENTS or not (reason.is_derived or reason.kind in _DATES)
        cost = _BASE_COST_OF_NAMED if is_named else _BASE_COST
        for part in parts:
            about = self.inputs[part.input]
            if self.is_working_days(part):
                cost += _WORKING_DAYS_COST
                continue
            cost += _JOINING_COST * (part != parts[0])
            cost += 2 * math.log(_n_choices(part, about) * self._n_alike[about.kind, about.is_derived])
            cost += _DERIVED_COST * (about.is_derived and about.kind not in _EVENTS) + _NAME_COST * (
                len(part.when.inputs) - 1 if part.when else 0
            )
        return max(cost, _LEAST_COST)

    def _may_join(self, parts: tuple[Part, ...], place: int) -> bool:
        """A rule has one condition on each column, and no pair of kinds that would only pick out a few odd days."""
        about = self.inputs[place]
        for other in (self.inputs[part.input] for part in parts):
            kinds = {about.kind, other.kind}
            has_number = any(one.kind == "number" and one.acts for one in (about, other))
            is_dated = [one.kind in (*_DATES, *_EVENTS) for one in (about, other)]
            if kinds <= {*_EVENTS} and about != other:
                continue
            if about.source == other.source or all(is_dated) or (any(is_dated) and (has_number or "month" in kinds)):
                return False
        return True

    def _is_sensible(self, parts: tuple[Part, ...]) -> bool:
        """It needs a reason. A second event can only be an exception, and a rule about a number has none."""
        reasons = [self.inputs[part.input].kind for part in parts if self.acts(part)]
        others = [self.inputs[part.input] for part in parts if not self.acts(part)]
        has_exception = any(one.acts and one.kind == "flag" for one in others)
        n_events = sum(kind in _EVENTS for kind in reasons)
        return bool(reasons) and n_events < 2 and not (has_exception and "number" in reasons)

    def extensions(
        self, parts: tuple[Part, ...], solution: Solution, count: int, kind: str | None = None
    ) -> list[tuple[Part, ...]]:
        """The ``count`` most promising ways to add one part, each on another input, and of this ``kind`` if given."""
        if len(parts) >= MOST_CONDITIONS:
            return []
        frame = solution.frame
        column = frame.columns(self.term(parts)[None], torch.tensor([self.has_shares], device=frame.level.device))
        column = column.flatten()
        rows = column.nonzero()[:, 0] if parts else None
        weighted = column * frame.weights.flatten()
        products = weighted * solution.errors
        squares = weighted * column
        if rows is not None:
            products = products[rows]
            squares = squares[rows]
        needs_reason = not any(map(self.acts, parts))
        has_slope = any(part.per for part in parts)
        best = []
        for place, options in self.options.items():
            if kind not in (None, options.about.kind) or not self._may_join(parts, place):
                continue
            allowed = (options.acts | (not needs_reason)) & ~(options.has_slope & has_slope)
            if not allowed.any():
                continue
            scores = options.scores(rows, products, squares, centred=needs_reason) * allowed
            # A step and a slope may score alike here and differ once the level is taken out, so both go on.
            for family in (options.has_slope, ~options.has_slope) if options.about.kind == "number" else (True,):
                score, index = (scores * family).max(0)
                best.append((float(score), options.parts[int(index)]))
        best = sorted((one for one in best if one[0] > 0), key=lambda one: -one[0])
        # The best of each source comes first, so that one column's many lags do not crowd out the others.
        firsts = {self.inputs[part.input].source: part for _, part in reversed(best)}
        chosen = dict.fromkeys([*(part for _, part in best if part in firsts.values()), *(part for _, part in best)])
        return [(*parts, part) for part in list(chosen)[:count]]

    def _nudged(self, part: Part) -> list[Part]:
        """The parts with the knot or the edges a little to either side, and for a slope the straight line."""
        options = self.options[part.input]
        if options.about.kind != "number" or part not in options.parts:
            return []
        terms = options.terms - options.terms.mean(1, keepdim=True)
        terms = terms / terms.norm(dim=1, keepdim=True)
        likeness = (terms @ terms[options.parts.index(part)]).abs() * (options.has_slope == (part.per is not None))
        lines = [one for one in options.parts if part.per and one.when is None]
        return [*lines, *(options.parts[index] for index in likeness.topk(min(6, len(likeness))).indices.tolist())]

    def _relisted(self, part: Part, rest: tuple[Part, ...], solution: Solution, amount: float) -> list[Part]:
        """The part with one event or word more, or one fewer."""
        when = part.when
        about = self.inputs[part.input]
        if when is None or about.kind not in (*_EVENTS, "word", "id") or about.is_derived != (about.kind in _EVENTS):
            return []
        # A list of unrelated events would fit whatever happened in the weeks around them.
        if about.kind in _EVENTS and not when.corners[1] == when.corners[2] <= 1:
            return []
        found = [when._replace(inputs=tuple(one for one in when.inputs if one != gone)) for gone in when.inputs]
        alike = [place for place in self.options if self.inputs[place] == about and place not in when.inputs]
        if alike and len(when.inputs) < _LONGEST_LIST:
            pull = (self.term(rest) * solution.frame.weights).flatten() * solution.errors
            pull = pull * math.copysign(1, -amount if when.negated else amount)
            singles = [self._part_term(Part(When((place,), when.corners))).flatten() for place in alike]
            scores = torch.stack([one @ pull / one.sum().clamp_min(1).sqrt() for one in singles])
            for index in scores.topk(min(2, len(alike))).indices.tolist():
                found.append(when._replace(inputs=tuple(sorted((*when.inputs, alike[index])))))
        return [Part(one) for one in found if one.inputs]

    def neighbours(self, rule: Candidate, solution: Solution, amount: float) -> list[Candidate]:
        """Rules that differ from this one in one thing. The ``solution`` does not hold it."""
        found = self.extensions(rule.parts, solution, 6)
        for index, part in enumerate(rule.parts):
            rest = rule.parts[:index] + rule.parts[index + 1 :]
            found.append(rest)
            others = [*self._nudged(part), *self._relisted(part, rest, solution, amount)]
            found += [(*rest, other) for other in others]
            found += self.extensions(rest, solution, 2, self.inputs[part.input].kind)
        rules = [Candidate(self.ordered(parts), rule.is_share) for parts in found if self._is_sensible(parts)]
        if self.has_shares:
            rules.append(rule._replace(is_share=not rule.is_share))
        return [one for one in dict.fromkeys(rules) if one != rule]

    def ordered(self, parts: tuple[Part, ...]) -> tuple[Part, ...]:
        """The reason first, and then the limits on where it holds."""
        return tuple(sorted(parts, key=lambda part: (part.per is None, not self.acts(part), part.input)))

    def seeds(self, rules: list[Candidate], solution: Solution) -> list[Candidate]:
        """Rules to start from: single conditions, the reasons of the ``rules`` in other places, and moving dates."""
        found = self.extensions((), solution, 12)
        reasons = dict.fromkeys(rule.parts[:1] for rule in rules)
        found += [parts for reason in reasons for parts in self.extensions(reason, solution, 2)]
        for place, options in self.options.items():
            if options.about.kind == "weekday":
                for day in range(7):
                    on_day = Part(When((place,), (float(day),) * 4, 7.0))
                    found += self.extensions((on_day,), solution, 1, "date")
        found = [parts for parts in found if self._is_sensible(parts)]
        return list(dict.fromkeys(Candidate(self.ordered(parts), self.has_shares) for parts in found))
