"""A written system as a module."""

from dataclasses import replace
from functools import reduce
from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError
from fuzzytorch.written._defuzzifiers import MERGED, OF_SETS
from fuzzytorch.written._description import CLASS, FORMULA, Clause, Condition, Description, Quantity, clauses
from fuzzytorch.written._operators import CONJUNCTIONS, DISJUNCTIONS, hedged, ratio
from fuzzytorch.written._printing import system_text
from fuzzytorch.written._tunable import Tunable, TunableFormula, TunableSet, TunableWeight

# A Mamdani output's range is sampled at this many points, for this many rows at a time.
_POINTS = 401
_ROWS_AT_ONCE = 4096


class FuzzySystem(nn.Module):
    """A Mamdani or Sugeno fuzzy system whose inputs and outputs are in the user's own units.

    Make one with :func:`parse_rules`, :func:`read_rules` or :func:`fuzzytorch.export.read_fis`. Its parameters adjust
    the sets, formulas and rule weights that are not marked ``fixed``, so it can be trained by :func:`tune` or by any
    optimiser. They are float64, and the result has the floating-point type of the input.

    Where no rule fires, an output is the middle of its range, or 0 under the defuzzifier ``wtsum``, and all classes get
    the same share. A row that holds a NaN gives NaN.

    Args:
        description: The parsed variables, rules and methods. The functions above build it.

    Shape:
        input ``[..., inputs]``; returns ``[..., outputs]``, or for an output of classes ``[..., classes]``.
    """

    def __init__(self, description: Description) -> None:
        super().__init__()
        self._written = description
        fixed_rules = [rule for rule in description.rules if rule.fixed]
        tested = [clause for rule in fixed_rules for clause in clauses(rule.condition)]
        concluded = [clause for rule in fixed_rules for clause in rule.conclusions]
        self.input_words: Any = self._words(description.inputs, tested)
        self.output_words: Any = self._words(description.outputs, concluded)
        self.weights: Any = nn.ModuleList(TunableWeight([rule.weight], rule.fixed) for rule in description.rules)

    def _words(self, quantities: tuple[Quantity, ...], in_fixed_rules: list[Clause]) -> nn.ModuleList:
        fixed_words = {(clause.quantity, clause.word) for clause in in_fixed_rules}

        def module(j: int, k: int) -> Tunable:
            word = quantities[j].words[k]
            fixed = word.fixed or (j, k) in fixed_words
            if word.shape == CLASS:
                return Tunable((), fixed=True)
            if word.shape == FORMULA:
                return TunableFormula(word, quantities[j], self._written.inputs, fixed)
            return TunableSet(word, quantities[j], fixed)

        return nn.ModuleList(
            nn.ModuleList(module(j, k) for k in range(len(one.words))) for j, one in enumerate(quantities)
        )

    @property
    def input_names(self) -> list[str]:
        """The names of the inputs, in the order in which the last dimension of ``x`` must hold them."""
        return [one.name for one in self._written.inputs]

    @property
    def output_names(self) -> list[str]:
        """The name of each column of the result: the outputs, or the classes if the output is a list of classes."""
        return self._written.classes or [one.name for one in self._written.outputs]

    @property
    def n_rules(self) -> int:
        """The number of rules."""
        return len(self.weights)

    def _rows(self, x: Tensor) -> Tensor:
        names = self.input_names
        if x.shape[-1:] != (len(names),):
            raise InputError(f"Expected {', '.join(names)} in the last dimension, got shape {tuple(x.shape)}.")
        return x.reshape(-1, len(names)).to(self.weights[0].written.dtype)

    def _like_input(self, result: Tensor, x: Tensor) -> Tensor:
        result = result.reshape(*x.shape[:-1], result.shape[-1]).masked_fill(x.isnan().any(-1, keepdim=True), torch.nan)
        return result.to(x.dtype) if x.is_floating_point() else result

    def _memberships(self, rows: Tensor) -> list[list[Tensor]]:
        return [[word(column) for word in words] for words, column in zip(self.input_words, rows.T, strict=True)]

    def _firing(self, rows: Tensor) -> Tensor:
        memberships = self._memberships(rows)
        methods = self._written.methods
        operators = {"and": CONJUNCTIONS[methods["and"]], "or": DISJUNCTIONS[methods["or"]]}

        def degree(condition: Condition) -> Tensor:
            if isinstance(condition, Clause):
                return hedged(memberships[condition.quantity][condition.word], condition.hedges)
            parts = [degree(part) for part in condition.parts] or [rows.new_ones(len(rows))]
            return reduce(operators[condition.connective], parts)

        degrees = torch.stack([degree(rule.condition) for rule in self._written.rules], -1)
        return degrees * torch.cat([weight.numbers() for weight in self.weights])

    def firing(self, x: Tensor) -> Tensor:
        """Compute each rule's firing strength: the degree to which its condition holds, times its weight.

        Args:
            x: ``[..., inputs]``, in the order of :attr:`input_names`.

        Returns:
            ``[..., n_rules]``, with the rules in the order in which they were written. It is not normalised.
        """
        return self._like_input(self._firing(self._rows(x)), x)

    def _concluding(self, output: int, firing: Tensor) -> list[tuple[int, Clause, Tensor]]:
        """The index, the conclusion and the hedged firing strength of each rule that concludes on this output."""
        return [
            (r, clause, hedged(firing[:, r], [hedge for hedge in clause.hedges if hedge != "not"]))
            for r, rule in enumerate(self._written.rules)
            for clause in rule.conclusions
            if clause.quantity == output
        ]

    def _mamdani(self, output: int, firing: Tensor) -> Tensor:
        quantity = self._written.outputs[output]
        methods = self._written.methods
        points = torch.linspace(quantity.low, quantity.high, _POINTS, dtype=firing.dtype, device=firing.device)
        sets = [word(points) for word in self.output_words[output]]
        imply = CONJUNCTIONS[methods["implication"]]
        aggregate = DISJUNCTIONS[methods["aggregation"]]
        heights = firing.new_zeros(len(firing), _POINTS)
        for _, clause, strength in self._concluding(output, firing):
            concluded = 1 - sets[clause.word] if "not" in clause.hedges else sets[clause.word]
            heights = aggregate(heights, imply(strength[:, None], concluded))
        return OF_SETS[methods["defuzzifier"]](heights, points)

    def _merged(
        self, concluding: list[tuple[int, Clause, Tensor]], values: list[Tensor]
    ) -> list[tuple[int, Clause, Tensor]]:
        """Scale the strengths of rules that give the same value, so that their sum is their aggregation."""
        aggregate = DISJUNCTIONS[self._written.methods["aggregation"]]
        strengths = torch.stack([strength for _, _, strength in concluding])
        given = torch.stack([values[clause.word][:, 0] for _, clause, _ in concluding])
        alike = strengths[:, None] * (given[:, None] == given)
        scaled = strengths * ratio(reduce(aggregate, alike), alike.sum(0))
        return [(r, clause, strength) for (r, clause, _), strength in zip(concluding, scaled, strict=True)]

    def _sugeno_parts(self, output: int, rows: Tensor, firing: Tensor) -> Tensor:
        """``[rows, n_rules + 1, 1 or classes]``: what each rule adds, and last what is given if none fires."""
        n_classes = len(self._written.classes)
        words = self.output_words[output]
        if n_classes:
            values = list(torch.eye(n_classes, dtype=rows.dtype, device=rows.device))
        else:
            values = [word(rows)[:, None] for word in words]
        nothing = rows.new_zeros(len(rows), n_classes or 1)
        parts = [nothing] * self.n_rules
        total = nothing[:, :1]
        concluding = self._concluding(output, firing)
        if concluding and self._written.methods["defuzzifier"].endswith(MERGED):
            concluding = self._merged(concluding, values)
        for r, clause, strength in concluding:
            parts[r] = strength[:, None] * values[clause.word]
            total = total + strength[:, None]
        if self._written.methods["defuzzifier"].startswith("wtsum"):
            return torch.stack([*parts, nothing], 1)
        default = 1 / n_classes if n_classes else self._written.outputs[output].middle
        return torch.cat([ratio(torch.stack(parts, 1), total[:, None]), ratio(nothing, total, default)[:, None]], 1)

    def _outputs(self, rows: Tensor) -> Tensor:
        firing = self._firing(rows)
        outputs = range(len(self._written.outputs))
        if self._written.is_mamdani:
            return torch.stack([self._mamdani(k, firing) for k in outputs], -1)
        return torch.cat([self._sugeno_parts(k, rows, firing).sum(1) for k in outputs], -1)

    def forward(self, x: Tensor) -> Tensor:
        """Evaluate the rules and defuzzify the result.

        Args:
            x: ``[..., inputs]``, in the order of :attr:`input_names`.

        Returns:
            ``[..., outputs]``, in the order of :attr:`output_names`. For an output of classes it is ``[..., classes]``,
                each class's share of the firing, which sums to 1.

        Raises:
            InputError: The last dimension of ``x`` is not the number of inputs.
        """
        return self._like_input(torch.cat([self._outputs(rows) for rows in self._rows(x).split(_ROWS_AT_ONCE)]), x)

    def _described(self) -> Description:
        """The description with the current numbers. ``_written`` keeps those that the system was made with."""

        def now(quantities: tuple[Quantity, ...], modules: Any) -> tuple[Quantity, ...]:
            found = []
            for quantity, words in zip(quantities, modules, strict=True):
                pairs = zip(quantity.words, words, strict=True)
                tuned = tuple(replace(word, numbers=tuple(module.numbers().tolist())) for word, module in pairs)
                found.append(replace(quantity, words=tuned))
            return tuple(found)

        written = self._written
        weighted = zip(written.rules, self.weights, strict=True)
        rules = tuple(replace(rule, weight=weight.numbers().item()) for rule, weight in weighted)
        inputs = now(written.inputs, self.input_words)
        outputs = now(written.outputs, self.output_words)
        return Description(inputs, outputs, rules, written.methods)

    def text(self, digits: int | None = None) -> str:
        """Write the system, with its current numbers, in the language that :func:`parse_rules` reads.

        Args:
            digits: The significant digits to which sets, formulas and weights are rounded. By default they are exact,
                so that the text gives the same system again.

        Returns:
            The variables with their words, then the methods, then the rules.
        """
        return system_text(self._described(), digits)

    def __repr__(self) -> str:
        return f"FuzzySystem({', '.join(self.input_names)} -> {', '.join(self.output_names)}; n_rules={self.n_rules})"
