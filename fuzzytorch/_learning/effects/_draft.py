"""The rules of a search as they stand, with their amounts solved together."""

import math
from dataclasses import replace

import torch
from torch import Tensor

from fuzzytorch._learning.effects._candidates import Candidate, Candidates
from fuzzytorch._learning.effects._departures import History
from fuzzytorch._learning.effects._evidence import shifted_errors, weigh
from fuzzytorch._learning.effects._solving import Frame, Solution
from fuzzytorch.layers import Effect, Effects
from fuzzytorch.written import WrittenEffect


class Draft:
    """Call :meth:`solve` or :meth:`settle` after changing the ``rules``.

    Attributes:
        given: The user's rules.
        open: Those of them whose amount is to be learnt.
        rules: The learnt rules.
    """

    def __init__(self, history: History, candidates: Candidates, given: list[WrittenEffect]) -> None:
        self.history = history
        self.candidates = candidates
        self.given = given
        self._fixed = [one.effect for one in given if not one.is_open and one.effect.kind != "value"]
        self.open = [one for one in given if one.is_open]
        self.rules: list[Candidate] = []
        self.frame = Frame.first(history)
        self.settle(3)

    def _columns(self, terms: list[Tensor], is_share: list[bool]) -> tuple[Tensor, Tensor]:
        """The rules' columns and their departures, each ``[rules, rows]``."""
        if not terms:
            none = self.history.y.new_zeros(0, self.history.y.numel())
            return none, none
        columns = self.frame.columns(torch.stack(terms), torch.tensor(is_share, device=terms[0].device))
        return columns.flatten(1), self.frame.departures(columns).flatten(1)

    def of_rules(self, rules: list[Candidate]) -> tuple[Tensor, Tensor]:
        return self._columns([self.candidates.term(rule.parts) for rule in rules], [rule.is_share for rule in rules])

    def _of_effects(self, effects: list[Effect]) -> tuple[Tensor, Tensor]:
        terms = [effect.term(self.history.x) * self.history.seen for effect in effects]
        return self._columns(terms, [effect.kind == "share" for effect in effects])

    def solve(self) -> None:
        """The open rules come first in the solution, and then the learnt ones."""
        frame = self.frame
        self.fixed_columns, fixed_departures = self._of_effects(self._fixed)
        fixed_amounts = fixed_departures.new_tensor([effect.amount for effect in self._fixed])
        target = frame.departures(self.history.y.nan_to_num() / frame.scale).flatten()
        columns, departures = map(
            torch.cat,
            zip(self._of_effects([one.effect for one in self.open]), self.of_rules(self.rules), strict=True),
        )
        signs = target.new_tensor([*(one.sign for one in self.open), *[0] * len(self.rules)])
        self.solution = Solution(frame, columns, departures, target - fixed_amounts @ fixed_departures)
        # An amount with the wrong sign is held at 0, by leaving its column empty.
        while (self.solution.amounts * signs < 0).any():
            kept = (self.solution.amounts * signs >= 0)[:, None]
            solution = self.solution
            self.solution = replace(solution, columns=solution.columns * kept, departures=solution.departures * kept)

    def effects(self) -> list[Effect]:
        """The open rules and the learnt ones, with their amounts."""
        blank = [*(one.effect for one in self.open), *(rule.effect(0.0) for rule in self.rules)]
        return [one._replace(amount=amount) for one, amount in zip(blank, self.solution.amounts.tolist(), strict=True)]

    @torch.no_grad()
    def settle(self, rounds: int) -> None:
        """Solve the amounts, and bring the level and the rows' weights in line with them."""
        history = self.history
        self.solve()
        for _ in range(rounds):
            layer = Effects(history.x.shape[-1], [*self._fixed, *self.effects()], dtype=history.x.dtype)
            baseline = layer.to(history.x.device).removed(history.x, history.y)
            errors = self.solution.errors.view_as(history.y) * self.frame.scale
            self.frame = Frame.around(history, errors, baseline)
            self.solve()
        self.shifted = shifted_errors(self.solution)

    def beside(self, index: int) -> tuple[Solution, list[Candidate]]:
        """The solution and the learnt rules without one of them."""
        places = [place for place in range(len(self.solution.columns)) if place != len(self.open) + index]
        return self.solution.only(places), self.rules[:index] + self.rules[index + 1 :]

    def errors(self) -> list[float]:
        """The standard error of each amount in the solution."""
        solution = self.solution
        blocks = self.candidates.stretches(())
        stretches = [*[blocks] * len(self.open), *(self.candidates.stretches(rule.parts) for rule in self.rules)]
        errors = []
        for place, own in enumerate(stretches):
            others = solution.only([other for other in range(len(stretches)) if other != place])
            found = weigh(
                others, solution.columns[place, None], solution.departures[place, None], own[None], self.shifted
            )
            errors.append(float(found.error) if solution.columns[place].any() else math.inf)
        return errors
