"""From text to a system. docs/writing.md describes the language."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from fuzzytorch._errors import InputError, check_choice, check_number, look_up
from fuzzytorch.written._defuzzifiers import OF_SETS, OF_VALUES
from fuzzytorch.written._description import (
    CLASS,
    FORMULA,
    MAMDANI_METHODS,
    METHOD_CHOICES,
    SUGENO_METHODS,
    Clause,
    Condition,
    Description,
    Quantity,
    Word,
    WrittenRule,
    joined,
)
from fuzzytorch.written._operators import HEDGES, power_hedges
from fuzzytorch.written._shapes import SHAPES, check_numbers
from fuzzytorch.written._system import FuzzySystem
from fuzzytorch.written._tokens import Line

_DEEPEST_BRACKETS = 30
_A_SET = "a set"
# The other kinds of conclusion, as messages call them. All conclusions of a system are of one kind.
_KINDS = {FORMULA: "a number or formula", CLASS: "a class"}


@contextmanager
def on_line(source: str, number: int) -> Iterator[None]:
    """Put the source and the line number in front of the message of any ``InputError`` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}, line {number}: {error}") from None


def file_text(path: Path) -> str:
    """Read a file of rules as UTF-8, or as UTF-16 if it has that byte-order mark, falling back to cp1252."""
    try:
        content = path.expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _spread_evenly(names: list[str], low: float, high: float) -> list[Word]:
    """Gaussians from one end of the range to the other, which cross their neighbours at about a half."""
    gap = (high - low) / max(len(names) - 1, 1)
    first = low if len(names) > 1 else (low + high) / 2
    return [Word(name, "gaussian", (0.425 * gap, first + k * gap)) for k, name in enumerate(names)]


class _Reader:
    """Builds a description from one statement at a time. A name must be declared before it is used."""

    def __init__(self) -> None:
        self.inputs: list[Quantity] = []
        self.outputs: list[Quantity] = []
        self.rules: list[WrittenRule] = []
        self.methods: dict[str, str] = {}
        # Either the inputs or the outputs, whichever was declared last. A line such as "low = ..." adds a word to its
        # last quantity.
        self.declaring: list[Quantity] = []
        self.conclusion_kind: str | None = None

    def read(self, line: Line) -> None:
        role = line.accept("input", "output")
        if role:
            self._declare(line, self.inputs if role == "input" else self.outputs)
        elif line.accept("if"):
            self._rule(line)
        elif line.peek(1) == ":":
            method = check_choice("setting", line.peek().lower(), METHOD_CHOICES)
            line.at = 2
            self.methods[method] = check_choice(f"method for {method}", line.name("a method"), METHOD_CHOICES[method])
            line.end()
        elif line.peek(1) == "=":
            self._define(line)
        else:
            raise line.unexpected('"input", "output", "IF" or a word, as in low = ...', ["input", "output", "IF"])

    def _declare(self, line: Line, quantities: list[Quantity]) -> None:
        name = line.name("a name")
        self.declaring = quantities
        if name in [one.name for one in quantities]:
            raise InputError(f'"{name}" is declared twice.')
        of_classes = quantities is self.outputs and line.peek() == ":"
        if quantities is self.outputs and self.outputs and (of_classes or self.conclusion_kind == _KINDS[CLASS]):
            raise InputError("An output of classes must be the only output.")
        low = 0.0
        high = 1.0
        if not of_classes:
            if not line.accept("from"):
                raise line.unexpected('its range, as in "from 0 to 40"', ["from"])
            low = line.number()
            line.expect("to")
            high = line.number()
            if high <= low:
                raise InputError(f'The range of "{name}" must rise, and it goes from {low:g} to {high:g}.')
        quantities.append(Quantity(name, low, high))
        names: list[str] = []
        while line.accept("," if names else ":"):
            names.append(line.name("a word"))
        line.end("," if names else ":")
        for word in [Word(one, CLASS) for one in names] if of_classes else _spread_evenly(names, low, high):
            self._add_word(quantities, -1, word)

    def _add_word(self, quantities: list[Quantity], place: int, word: Word) -> None:
        quantity = quantities[place]
        if word.name and word.name in [one.name for one in quantity.words]:
            raise InputError(f'"{quantity.name}" has the word "{word.name}" already.')
        if quantities is self.outputs:
            kind = _KINDS.get(word.shape, _A_SET)
            if self.conclusion_kind not in (None, kind):
                raise InputError(
                    f"This conclusion is {kind}, and an earlier one is {self.conclusion_kind}. Use one kind."
                )
            self.conclusion_kind = kind
        quantities[place] = replace(quantity, words=(*quantity.words, word))

    def _define(self, line: Line) -> None:
        name = line.name("a word")
        if not self.declaring:
            raise InputError(f'The word "{name}" needs a line above it such as: input temp from 0 to 40')
        line.expect("=")
        if line.peek(1) == "(":
            kind, numbers = self._set(line)
        elif self.declaring is self.outputs:
            kind = FORMULA
            numbers = self._formula(line)
        else:
            raise line.unexpected("a shape, as in triangle(0, 10, 20)")
        self._add_word(self.declaring, -1, Word(name, kind, numbers, bool(line.accept("fixed"))))
        line.end("fixed")

    def _set(self, line: Line) -> tuple[str, tuple[float, ...]]:
        kind = line.name("a shape").lower()
        shape = look_up("shape", kind, SHAPES)
        given = list[float]()
        while line.accept("," if given else "("):
            given.append(line.number(finite=False))
        line.expect(")", ",")
        if len(given) != len(shape.order):
            arguments = ", ".join(shape.arguments[k] for k in shape.order)
            raise InputError(f"{kind}({arguments}) takes {len(shape.order)} numbers, got {len(given)}.")
        numbers = tuple(given[shape.order.index(k)] for k in range(len(given)))
        check_numbers(shape, numbers, kind)
        return kind, numbers

    def _formula(self, line: Line) -> tuple[float, ...]:
        """Read a linear formula, and return a slope for each input declared so far, followed by the constant."""
        names = [one.name for one in self.inputs]
        numbers = [0.0] * (len(self.inputs) + 1)
        while True:
            factor = line.sign()
            bare = line.has_name()
            if not bare:
                factor *= line.number("a number or an input")
            numbers[line.one_of(names, "an input") if bare or line.accept("*") else -1] += factor
            if line.peek() not in ("+", "-"):
                return tuple(numbers)

    def _hedges(self, line: Line) -> tuple[str, ...]:
        hedges: list[str] = []
        while True:
            if line.peek(1) == "(" and line.accept("power"):
                line.expect("(")
                hedges += power_hedges(check_number("A power", line.number("a power"), 0.01, 100))
                line.expect(")")
            elif line.peek().lower() in HEDGES:
                hedges.append(line.accept(*HEDGES))
            else:
                return tuple(hedges)

    def _clause(self, line: Line, quantities: list[Quantity], place: int) -> Clause:
        line.expect("is", *(["="] if quantities is self.outputs else []))
        hedges = self._hedges(line)
        words = [word.name for word in quantities[place].words]
        return Clause(place, line.one_of(words, f'a word of "{quantities[place].name}"'), hedges)

    def _condition(self, line: Line, depth: int = 0) -> Condition:
        """AND binds more tightly than OR."""
        if depth > _DEEPEST_BRACKETS:
            raise InputError(f"Brackets may be {_DEEPEST_BRACKETS} deep at most.")
        alternatives: list[list[Condition]] = [[]]
        while True:
            if line.accept("("):
                alternatives[-1].append(self._condition(line, depth + 1))
                line.expect(")", "AND", "OR")
            else:
                place = line.one_of([one.name for one in self.inputs], "an input")
                alternatives[-1].append(self._clause(line, self.inputs, place))
            if line.accept("or"):
                alternatives.append([])
            elif not line.accept("and"):
                return joined("or", [joined("and", parts) for parts in alternatives])

    def _conclusion(self, line: Line) -> Clause:
        place = line.one_of([one.name for one in self.outputs], "an output")
        if line.accept("="):
            self._add_word(self.outputs, place, Word("", FORMULA, self._formula(line)))
            return Clause(place, len(self.outputs[place].words) - 1)
        clause = self._clause(line, self.outputs, place)
        if "not" in clause.hedges[1:] or ("not" in clause.hedges and self.conclusion_kind != _A_SET):
            raise InputError('In a conclusion, "not" must come first and the word must be a set.')
        return clause

    def _rule(self, line: Line) -> None:
        condition = joined("and", []) if line.accept("always") else self._condition(line)
        line.expect("THEN", "AND", "OR")
        conclusions = [self._conclusion(line)]
        while line.accept("and"):
            conclusions.append(self._conclusion(line))
        if len({one.quantity for one in conclusions}) < len(conclusions):
            raise InputError("This rule concludes twice on one output.")
        weight = check_number("A weight", line.number("a weight"), 0, 1) if line.accept("with") else 1.0
        self.rules.append(WrittenRule(condition, tuple(conclusions), weight, bool(line.accept("fixed"))))
        line.end("AND", "WITH", "FIXED")

    def check_defuzzifier(self) -> None:
        choices = {_A_SET: tuple(OF_SETS), _KINDS[CLASS]: OF_VALUES[:1]}.get(self.conclusion_kind or "", OF_VALUES)
        chosen = self.methods.get("defuzzifier", choices[0])
        if chosen not in choices:
            raise InputError(f"Each conclusion is {self.conclusion_kind}, so use {' or '.join(choices)}, not {chosen}.")

    def description(self) -> Description:
        def with_all_inputs(word: Word) -> Word:
            missing = [0.0] * (len(self.inputs) + 1 - len(word.numbers))
            numbers = (*word.numbers[:-1], *missing, *word.numbers[-1:])
            return replace(word, numbers=numbers) if word.shape == FORMULA else word

        outputs = tuple(replace(one, words=tuple(map(with_all_inputs, one.words))) for one in self.outputs)
        defaults = MAMDANI_METHODS if self.conclusion_kind == _A_SET else SUGENO_METHODS
        return Description(tuple(self.inputs), outputs, tuple(self.rules), defaults | self.methods)


def statements(text: str) -> list[tuple[int, Line]]:
    """The statements with their line numbers. A line that begins with AND, OR, THEN or WITH continues the last."""
    found: list[tuple[int, Line]] = []
    for number, line in enumerate(map(Line, text.splitlines()), 1):
        if found and line.peek().lower() in ("and", "or", "then", "with") and line.peek(1) != ":":
            found[-1][1].tokens += line.tokens
        elif line.tokens:
            found.append((number, line))
    return found


def _parse(text: str, source: str) -> FuzzySystem:
    reader = _Reader()
    defuzzifier_line = 0
    for number, line in statements(text):
        with on_line(source, number):
            reader.read(line)
        if line.tokens[0].lower() == "defuzzifier" and ":" in line.tokens:
            defuzzifier_line = number
    if not reader.rules or not reader.inputs:
        raise InputError(f"{source} needs an input and a rule, such as: IF temp is high THEN fan is fast")
    with on_line(source, defuzzifier_line):
        reader.check_defuzzifier()
    return FuzzySystem(reader.description())


def parse_rules(text: str) -> FuzzySystem:
    """Build a fuzzy system from variables, words and rules written as text.

    Each variable is declared with its range, and the lines under it define its words. Rules follow, as in the example.
    If their conclusions are sets, the result is a Mamdani system; if they are numbers, linear formulas or classes, it
    is a Sugeno system. The guide "Writing rules" describes the whole language.

    Args:
        text: The statements, one on each line. ``#`` begins a comment.

    Returns:
        The system, with exactly the numbers that are written. :func:`tune` fits it to data.

    Raises:
        InputError: The text has a mistake. The message gives the line.

    Example:
        >>> import torch
        >>> system = parse_rules('''
        ...     input temp from 0 to 40
        ...         high = rising(20, 30)
        ...     output fan from 0 to 100
        ...     IF temp is high THEN fan = 80
        ...     IF temp is not high THEN fan = 0
        ... ''')
        >>> system(torch.tensor([25.0])).item()
        40.0
    """
    if not isinstance(text, str):
        raise InputError(f"Expected the text of the rules, got {type(text).__name__}. For a file, use read_rules.")
    return _parse(text, "The text")


def read_rules(path: str | os.PathLike[str]) -> FuzzySystem:
    """Build a fuzzy system from a text file in the language of :func:`parse_rules`.

    For a MATLAB or Octave ``.fis`` file, use :func:`fuzzytorch.export.read_fis`.

    Args:
        path: The file, in UTF-8, in UTF-16 with a byte-order mark, or in cp1252.

    Returns:
        The system, with exactly the numbers that are written.

    Raises:
        InputError: The file cannot be read, or has a mistake. The message gives the line.
    """
    return _parse(file_text(Path(path)), Path(path).name)
