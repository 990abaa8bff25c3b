"""A model's rules, as the user is given them."""

from collections.abc import Iterator
from functools import cached_property
from html import escape

import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._percentiles import words_legend
from fuzzytorch._text import figure
from fuzzytorch.explain import _markdown as markdown
from fuzzytorch.explain._html import rule_html
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._plain_rules import PlainRule
from fuzzytorch.explain._words import MOST_NAMED, sentence
from fuzzytorch.nets import FuzzySet

_JOINS = {
    "product": "product",
    "minimum": "minimum",
    "mean": "geometric mean",
    "maximum": "maximum",
    "minmax": "minimum times the maximum",
    "multivariable": "joint Gaussian",
}

_MOST_SHOWN = 64
LEGEND = f"`[t]` is the last known row. {words_legend('the training rows')}"


class Rules:
    """The rules of a fitted model, in the user's column names and units. Print it, or iterate over sentences."""

    def __init__(self, bases: list[NamedRules], description: str = "") -> None:
        self._bases = bases
        self._description = description
        self._legend = LEGEND
        self._plain: list[PlainRule] | None = None

    @classmethod
    def _with_legend(
        cls, bases: list[NamedRules], description: str, legend: str, plain: list[PlainRule] | None = None
    ) -> "Rules":
        """``plain`` sentences take the place of the formulas."""
        rules = cls(bases, description)
        rules._legend = legend
        rules._plain = plain
        return rules

    @property
    def _preface(self) -> str:
        return f"{self._legend} {self._description}".strip()

    @cached_property
    def _sentences(self) -> list[list[str]]:
        if self._plain:
            return [list(map(str, self._plain))]
        telling = [named.telling_inputs(MOST_NAMED) for named in self._bases]
        return [
            [sentence(named, index, inputs) for index in range(len(named.rules))]
            for named, inputs in zip(self._bases, telling, strict=True)
        ]

    def __len__(self) -> int:
        return sum(len(named.rules) for named in self._bases)

    def __iter__(self) -> Iterator[str]:
        return (text for sentences in self._sentences for text in sentences)

    def __getitem__(self, index: int) -> str:
        return list(self)[index]

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [self._description, *self]))

    def _repr_html_(self) -> str:
        shown = [*(self._plain or self)][:_MOST_SHOWN]
        notes = [self._preface.replace("`", "")]
        if len(self) > len(shown):
            notes.append(f"print() gives the other {len(self) - len(shown):,} rules.")
        return "".join([*map(rule_html, shown), *(f"<p><small>{escape(note)}</small></p>" for note in notes)])

    def text(self) -> str:
        """The default model's effects, one on each line, as text that ``rules=`` reads."""
        raise InputError("Only the effects of the default model can be written as text. Print these rules instead.")

    def to_frame(self) -> pd.DataFrame:
        """Every number: a row for each rule and input, and one for its intercept.

        Columns are ``base`` (the member or module), ``rule``, ``share``, ``weight`` (a factor on firing), ``input``,
        the set's ``word``, ``shape`` and parameters, and the coefficient in each output. Type-2 rules add
        the ``lower`` conclusion, or the ``spread`` on each input's distance from its training mean.
        """
        records = [
            record
            for named in self._bases
            for index in range(len(named.rules))
            for record in _records(named, index, self._words(named, index))
        ]
        return pd.DataFrame(records)

    def to_markdown(self, tables: bool = True) -> str:
        """The sentences, and unless ``tables`` is false every set and coefficient."""
        parts = ["# Rules", self._preface]
        told = set()
        for named, sentences in zip(self._bases, self._sentences, strict=True):
            how = _how_it_fires(named)
            if not self._plain and (how not in told or not named.base.place):
                parts.append(how)
                told.add(how)
            parts += map(markdown.code_block, sentences)
        if tables:
            for named in self._bases:
                if self._plain:
                    parts.append(_how_it_fires(named))
                for index in range(len(named.rules)):
                    parts += [f"## {named.title(index)} in full", _table(named, index, self._words(named, index))]
        return "\n\n".join(parts) + "\n"

    def _words(self, named: NamedRules, index: int) -> dict[int, str]:
        """By input, the word that the rule's sentence has for its set."""
        if self._plain:
            return self._plain[index].words
        return {j: named.inputs[j].word(one.center) for j, one in named.rules[index].conditions.items()}


def _how_it_fires(named: NamedRules) -> str:
    base = named.base
    if base.firing == "winner":
        return "The rule whose center is most like the inputs, in distance and in shape, alone gives the output."
    text = f"A rule fires by the {_JOINS.get(base.firing, base.firing)} of its memberships"
    if base.firing == "equal":
        text = "Rules fire alike"
    if any(rule.weight != 1 for rule in named.rules):
        text += ", times a weight of its own"
    if base.inner:
        text += ". The net decides what becomes of the rules' conclusions."
    else:
        text += ". The output is the mean of the rules' conclusions, weighted by firing."
    if base.reducer:
        text += f" Type-2 firing is an interval, reduced by {base.reducer}."
        if named.rules[0].spreads:
            text += " A formula gives the middle of its conclusion's interval."
        text += " These intervals are not prediction intervals."
    return text


def _coefficients(named: NamedRules, index: int) -> dict[str, list[float]]:
    """For each conclusion, its slopes and then its intercept."""
    rule = named.rules[index]
    kinds = {"": (rule.slopes, rule.intercepts), ", lower": rule.lower, ", spread": rule.spreads}
    return {
        output.name + kind: [*pair[0][k].tolist(), pair[1][k].item()]
        for kind, pair in kinds.items()
        if pair
        for k, output in enumerate(named.outputs)
    }


def _records(named: NamedRules, index: int, words: dict[int, str]) -> Iterator[dict[str, object]]:
    rule = named.rules[index]
    coefficients = _coefficients(named, index)
    share = named.shares[index] if named.has_shares else None
    head = {"base": named.base.name, "rule": index + 1, "share": share, "weight": rule.weight}
    for j, name in enumerate([*(variable.name for variable in named.inputs), "intercept"]):
        one = rule.conditions.get(j)
        described = {"word": words[j], "shape": one.shape, **one.parameters} if one else {}
        yield {**head, "input": name, **described, **{key: values[j] for key, values in coefficients.items()}}


def _describe(fuzzy_set: FuzzySet) -> str:
    numbers = (f"{name.removesuffix('s')} {figure(value)}" for name, value in fuzzy_set.parameters.items())
    return ", ".join([fuzzy_set.shape, *numbers]).replace("_", " ")


def _table(named: NamedRules, index: int, words: dict[int, str]) -> str:
    conditions = named.rules[index].conditions
    coefficients = _coefficients(named, index)
    rows = []
    for j, name in enumerate([*(variable.name for variable in named.inputs), "intercept"]):
        condition = [words[j], _describe(conditions[j])] if j in conditions and len(named.rules) > 1 else ["", ""]
        rows.append([name, *condition])
    numbers = [tuple(values[j] for values in coefficients.values()) for j in range(len(rows))]
    return markdown.table(["input", "is", "set", *coefficients], rows, numbers)
