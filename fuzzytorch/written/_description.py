"""A fuzzy system as plain values. Text and .fis files are read into this, and written from it."""

from collections.abc import Iterator
from dataclasses import dataclass

from fuzzytorch.written._defuzzifiers import OF_SETS, OF_VALUES
from fuzzytorch.written._operators import CONJUNCTIONS, DISJUNCTIONS

# Besides the shapes of sets, the word of an output may be one of these.
FORMULA = "formula"
CLASS = "class"

METHOD_CHOICES = {
    "and": tuple(CONJUNCTIONS),
    "or": tuple(DISJUNCTIONS),
    "implication": tuple(CONJUNCTIONS),
    "aggregation": tuple(DISJUNCTIONS),
    "defuzzifier": (*OF_SETS, *OF_VALUES),
}
MAMDANI_METHODS = {"and": "min", "or": "max", "implication": "min", "aggregation": "max", "defuzzifier": "centroid"}
SUGENO_METHODS = {"and": "prod", "or": "probor", "implication": "prod", "aggregation": "sum", "defuzzifier": "wtaver"}


@dataclass(frozen=True)
class Word:
    """A named fuzzy set, formula or class of a variable.

    Attributes:
        name: Empty for a formula that is written directly in a rule.
        shape: A key of ``SHAPES``, or ``FORMULA`` or ``CLASS``.
        numbers: A set's arguments in MATLAB's order. For a formula, a slope for each input and then the constant.
        fixed: Whether tuning must leave it as it is.
    """

    name: str
    shape: str
    numbers: tuple[float, ...] = ()
    fixed: bool = False


@dataclass(frozen=True)
class Quantity:
    """An input or an output, with its range and its words."""

    name: str
    low: float
    high: float
    words: tuple[Word, ...] = ()

    @property
    def span(self) -> float:
        return self.high - self.low

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True)
class Clause:
    """A statement such as "humidity is not very low". ``quantity`` and ``word`` are indices."""

    quantity: int
    word: int
    hedges: tuple[str, ...] = ()


@dataclass(frozen=True)
class Joined:
    """Conditions joined by ``and`` or ``or``. With no parts, it always holds."""

    connective: str
    parts: tuple["Clause | Joined", ...]


Condition = Clause | Joined


def clauses(condition: Condition) -> Iterator[Clause]:
    if isinstance(condition, Clause):
        yield condition
    else:
        for part in condition.parts:
            yield from clauses(part)


def joined(connective: str, parts: list[Condition]) -> Condition:
    """Join the conditions with ``and`` or ``or``. A single one is returned as it is."""
    return parts[0] if len(parts) == 1 else Joined(connective if parts else "and", tuple(parts))


@dataclass(frozen=True)
class WrittenRule:
    condition: Condition
    conclusions: tuple[Clause, ...]
    weight: float = 1.0
    fixed: bool = False


@dataclass(frozen=True)
class Description:
    """A whole system. ``methods`` holds one choice for each key of ``METHOD_CHOICES``."""

    inputs: tuple[Quantity, ...]
    outputs: tuple[Quantity, ...]
    rules: tuple[WrittenRule, ...]
    methods: dict[str, str]

    @property
    def is_mamdani(self) -> bool:
        return self.methods["defuzzifier"] in OF_SETS

    @property
    def classes(self) -> list[str]:
        """The words of the only output, if they are classes."""
        return [word.name for word in self.outputs[0].words if word.shape == CLASS]
