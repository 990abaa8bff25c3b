"""A model's rules, as the user is given them."""

from collections.abc import Iterator
from functools import cached_property

import pandas as pd

from fuzzytorch.evaluation._verdict import figure
from fuzzytorch.explain import _markdown as markdown
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._words import MOST_NAMED, sentence
from fuzzytorch.nets._rule_base import FuzzySet

_JOINS = {
    "product": "product",
    "minimum": "minimum",
    "mean": "geometric mean",
    "maximum": "maximum",
    "minmax": "minimum times the maximum",
}


_LEGEND = "`[t]` is the last known row. The words from very low to very high each cover a fifth of the training rows."


class Rules:
    """The rules of a fitted model, in the user's column names and units. Print it, or iterate over sentences."""

    def __init__(self, bases: list[NamedRules], description: str = "") -> None:
        self._bases, self._description = bases, description

    @cached_property
    def _sentences(self) -> list[list[str]]:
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

    def to_frame(self) -> pd.DataFrame:
        """Every number: a row for each rule and input, and one for its intercept.

        Columns are ``base`` (the member or module), ``rule``, ``share``, ``weight`` (a factor on firing), ``input``,
        the set's ``word``, ``shape`` and parameters, and the coefficient in each output.
        """
        records = []
        for named in self._bases:
            outputs = [output.name for output in named.outputs]
            for index, rule in enumerate(named.rules):
                head = {"base": named.base.name, "rule": index + 1, "share": named.shares[index], "weight": rule.weight}
                for j, variable in enumerate(named.inputs):
                    one = rule.conditions.get(j)
                    described = {"word": variable.word(one.center), "shape": one.shape, **one.parameters} if one else {}
                    slopes = dict(zip(outputs, rule.slopes[:, j].tolist(), strict=True))
                    records.append({**head, "input": variable.name, **described, **slopes})
                records.append(
                    {
                        **head,
                        "input": "intercept",
                        **dict(zip(outputs, rule.intercepts.tolist(), strict=True)),
                    }
                )
        return pd.DataFrame(records)

    def to_markdown(self, tables: bool = True) -> str:
        """The sentences, and unless ``tables`` is false every set and coefficient."""
        parts = ["# Rules", f"{_LEGEND} {self._description}".strip()]
        for named, sentences in zip(self._bases, self._sentences, strict=True):
            parts += [_how_it_fires(named), *map(markdown.code_block, sentences)]
        if tables:
            for named in self._bases:
                for index in range(len(named.rules)):
                    parts += [f"## {named.title(index)} in full", _table(named, index)]
        return "\n\n".join(parts) + "\n"


def _how_it_fires(named: NamedRules) -> str:
    base = named.base
    text = f"**{base.name}.** " if base.name else ""
    text += (
        f"A rule fires by the {_JOINS[base.firing]} of its memberships" if base.firing in _JOINS else "Rules fire alike"
    )
    if any(rule.weight != 1 for rule in named.rules):
        text += ", times a weight of its own"
    text += ". The output is the mean of the rules' conclusions, weighted by firing."
    if named.base.reducer:
        text += (
            f" Firing and conclusions are intervals, reduced by {named.base.reducer}; the formulas give the middle of "
            "each conclusion. These intervals are not prediction intervals."
        )
    return text


def _describe(fuzzy_set: FuzzySet) -> str:
    numbers = (f"{name.removesuffix('s')} {figure(value)}" for name, value in fuzzy_set.parameters.items())
    return ", ".join([fuzzy_set.shape, *numbers]).replace("_", " ")


def _table(named: NamedRules, index: int) -> str:
    rule = named.rules[index]
    rows = []
    for j, variable in enumerate(named.inputs):
        one = rule.conditions.get(j)
        condition = [variable.word(one.center), _describe(one)] if one else ["", ""]
        rows.append([variable.name, *condition, *(f"{slope:.6g}" for slope in rule.slopes[:, j].tolist())])
    rows.append(["intercept", "", "", *(f"{value:.6g}" for value in rule.intercepts.tolist())])
    return markdown.table(["input", "is", "set", *(output.name for output in named.outputs)], rows)
