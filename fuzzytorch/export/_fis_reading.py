"""From a .fis file of MATLAB or Octave to a module."""

import math
import os
import re
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path

from fuzzytorch._errors import InputError, check_choice, check_number, look_up
from fuzzytorch.export._fis_format import CONNECTIVES, HEDGE_CODES, METHOD_KEYS
from fuzzytorch.export._fis_names import distinct_names
from fuzzytorch.export._fis_toolboxes import TOOLBOXES, matlab_differs_in, octave_differs_in, shares_conclusions
from fuzzytorch.written import (
    FORMULA,
    MERGED,
    METHOD_CHOICES,
    SHAPES,
    Clause,
    Condition,
    Description,
    FuzzySystem,
    Quantity,
    Word,
    WrittenRule,
    check_numbers,
    file_text,
    joined,
    on_line,
    power_hedges,
)

_SHAPE_NAMES = {shape.fis_name: name for name, shape in SHAPES.items()}
_SYNONYMS = {"algebraic_product": "prod", "algebraic_sum": "probor", "centroid_integral": "centroid"}
_WORD = re.compile(r"'(.*)'\s*:\s*'([^']*)'\s*,\s*\[([^\]]*)\](.*)")
_RULE = re.compile(r"([^,]*),([^(]*)\(([^)]*)\)\s*:\s*(\S+)")
_TYPE_2 = "This is an interval type-2 system, and only type-1 files can be read."


def _numbers(text: str) -> list[float]:
    try:
        return [float(one) for one in text.strip("[] ").replace(",", " ").split()]
    except ValueError:
        raise InputError(f'Expected numbers, found "{text.strip()}".') from None


@dataclass
class _Section:
    """A section's lines with their line numbers. Entries are kept by key, and rules in their order."""

    source: str
    title: str
    entries: dict[str, tuple[int, str]] = field(default_factory=dict)
    rules: list[tuple[int, str]] = field(default_factory=list)

    def entry(self, key: str) -> tuple[int, str]:
        if key.lower() not in self.entries:
            raise InputError(f"{self.source} has no {key} under [{self.title}].")
        return self.entries[key.lower()]

    def text(self, key: str) -> str:
        return self.entry(key)[1].removeprefix("'").removesuffix("'")

    def count(self, key: str, least: int) -> int:
        number, text = self.entry(key)
        with on_line(self.source, number):
            if not re.fullmatch("[0-9]{1,9}", text) or int(text) < least:
                raise InputError(f'{key} must be a whole number of at least {least}, got "{text}".')
        return int(text)


class _File:
    def __init__(self, path: Path) -> None:
        self.source = path.name
        self.sections = dict[str, _Section]()
        self.comments = ""
        section = None
        for number, line in enumerate(map(str.strip, file_text(path).splitlines()), 1):
            if not line or line[0] in "#%":
                self.comments += line.lower()
                continue
            with on_line(self.source, number):
                key, equals, value = map(str.strip, line.partition("="))
                heading = re.fullmatch(r"\[(\w+)\]", line)
                if heading:
                    if heading[1].lower() in self.sections:
                        raise InputError(f"{line} occurs twice.")
                    section = self.sections[heading[1].lower()] = _Section(self.source, heading[1])
                elif section is None:
                    raise InputError("A .fis file begins with [System].")
                elif section.title.lower() == "rules":
                    section.rules.append((number, line))
                elif not equals:
                    raise InputError(f'Expected key=value, found "{line[:60]}".')
                elif re.match("typereduction|lower|upper", key.lower()):
                    raise InputError(_TYPE_2)
                else:
                    section.entries[key.lower()] = number, value

    def section(self, title: str) -> _Section:
        if title.lower() not in self.sections:
            raise InputError(f"{self.source} has no section [{title}].")
        return self.sections[title.lower()]

    def quantities(self, role: str, formula_inputs: int | None = None) -> tuple[Quantity, ...]:
        """The inputs or the outputs. A Sugeno system's outputs are formulas of ``formula_inputs`` inputs."""
        n = self.section("System").count(f"Num{role}s", least=1)
        sections = [self.section(f"{role}{k + 1}") for k in range(n)]
        names = distinct_names([section.text("Name") or section.title for section in sections])
        return tuple(_quantity(name, one, formula_inputs) for name, one in zip(names, sections, strict=True))


def _word(text: str, formula_inputs: int | None) -> tuple[str, str, tuple[float, ...]]:
    parts = _WORD.fullmatch(text)
    if not parts:
        raise InputError("Expected a set, as in MF1='low':'trimf',[0 1 2].")
    name = parts[1]
    kind = parts[2].lower()
    numbers = _numbers(parts[3])
    if "[" in parts[4]:
        raise InputError(_TYPE_2)
    if formula_inputs is not None:
        size = look_up("Sugeno conclusion", kind, {"constant": 1, "linear": formula_inputs + 1})
        if len(numbers) != size or not all(map(math.isfinite, numbers)):
            raise InputError(f"A {kind} conclusion takes {size} finite number(s), got {numbers}.")
        return name, FORMULA, (*[0.0] * (formula_inputs + 1 - size), *numbers)
    shape = look_up("membership function", kind, _SHAPE_NAMES)
    size = len(SHAPES[shape].arguments)
    # Early releases of MATLAB filled the list up to four numbers with zeros.
    if len(numbers) < size or any(numbers[size:]):
        raise InputError(f"{kind} takes {size} numbers, got {len(numbers)}.")
    check_numbers(SHAPES[shape], numbers[:size], kind)
    return name, shape, tuple(numbers[:size])


def _quantity(name: str, section: _Section, formula_inputs: int | None) -> Quantity:
    number, text = section.entry("Range")
    with on_line(section.source, number):
        ends = _numbers(text)
        if len(ends) != 2 or not 0 < ends[1] - ends[0] < math.inf:
            raise InputError(f"A range is a lower and a higher finite number, got {text}.")
    words = []
    for k in range(section.count("NumMFs", least=0)):
        number, text = section.entry(f"MF{k + 1}")
        with on_line(section.source, number):
            words.append(_word(text, formula_inputs))
    names = distinct_names([word[0] or "unnamed" for word in words])
    return Quantity(name, ends[0], ends[1], tuple(Word(one, *word[1:]) for one, word in zip(names, words, strict=True)))


def _clauses(text: str, quantities: tuple[Quantity, ...], role: str, in_octave: bool) -> list[Clause]:
    codes = _numbers(text)
    if len(codes) != len(quantities) or not all(abs(code) < 1e9 for code in codes):
        raise InputError(f'Expected a set\'s number for each of the {len(quantities)} {role}, found "{text.strip()}".')
    found = []
    for place, (code, quantity) in enumerate(zip(codes, quantities, strict=True)):
        word, hedge = divmod(round(100 * abs(code)), 100)
        if in_octave and hedge:
            # The hundredths are ten times a power. A Sugeno conclusion takes that root of its rule's firing.
            hedges = power_hedges(hedge / 10 if role == "inputs" else 10 / hedge)
        elif hedge in HEDGE_CODES:
            hedges = HEDGE_CODES[hedge]
        else:
            raise InputError(f'The custom hedge of {code:g} is known to Octave alone. Give toolbox="octave".')
        if word > len(quantity.words):
            raise InputError(f'"{quantity.name}" has {len(quantity.words)} sets, and this rule names set {word}.')
        if word:
            found.append(Clause(place, word - 1, ("not", *hedges) if code < 0 else hedges))
    return found


def _rule(
    text: str, inputs: tuple[Quantity, ...], outputs: tuple[Quantity, ...], mamdani: bool, in_octave: bool
) -> WrittenRule:
    parts = _RULE.fullmatch(text)
    if not parts or len(last := _numbers(f"{parts[3]} {parts[4]}")) != 2:
        raise InputError(f'Expected a rule, as in "1 2, 1 (1) : 1", found "{text[:60]}".')
    if last[1] not in CONNECTIVES:
        raise InputError(f"A rule ends in 1 for AND or 2 for OR, got {parts[4]}.")
    conclusions = []
    carried = tuple[str, ...]()
    for clause in _clauses(parts[2], outputs, "outputs", in_octave):
        negation = ("not",) * ("not" in clause.hedges)
        if negation and not mamdani:
            raise InputError("A Sugeno conclusion cannot be negated.")
        own = clause.hedges[len(negation) :]
        if own and mamdani and in_octave:
            raise InputError(
                "In Octave, a hedge in a Mamdani conclusion reshapes its set, which cannot be represented."
            )
        # In fuzzylite, a conclusion's hedge weakens the rule for the later outputs too.
        carried = own if in_octave else own + carried
        conclusions.append(Clause(clause.quantity, clause.word, negation + carried))
    if not conclusions:
        raise InputError("This rule concludes nothing.")
    tests: list[Condition] = [*_clauses(parts[1], inputs, "inputs", in_octave)]
    condition = joined(CONNECTIVES[int(last[1])], tests)
    return WrittenRule(condition, tuple(conclusions), check_number("A weight", last[0], 0, 1))


def _methods(system: _Section) -> dict[str, str]:
    methods = {}
    for method, key in METHOD_KEYS.items():
        name = system.text(key).lower()
        with on_line(system.source, system.entry(key)[0]):
            methods[method] = check_choice(key, _SYNONYMS.get(name, name), METHOD_CHOICES[method])
    return methods


def _as_read_by(toolbox: str | None, system: Description, source: str) -> Description:
    """Settle what the toolboxes disagree on. If it is not known which one the file is for, warn of that."""
    if toolbox == "octave" and shares_conclusions(system):
        return replace(system, methods=system.methods | {"defuzzifier": system.methods["defuzzifier"] + MERGED})
    if toolbox == "matlab" and matlab_differs_in(system):
        raise InputError(f"{source} cannot be read as MATLAB would read its {matlab_differs_in(system)}.")
    for name, difference in (("Octave", octave_differs_in(system)), ("MATLAB", matlab_differs_in(system))):
        if toolbox is None and difference:
            warnings.warn(
                f"{source} was read as fuzzylite reads it. {name} differs on {difference}. Say which toolbox the file "
                f'is for, in a line such as "% {name}" or with read_fis(toolbox="{name.lower()}").',
                stacklevel=3,
            )
    return system


def read_fis(path: str | os.PathLike[str], toolbox: str | None = None) -> FuzzySystem:
    """Read a type-1 Mamdani or Sugeno system from a .fis file of MATLAB or Octave.

    Args:
        path: The file to read.
        toolbox: ``octave``, ``matlab`` or ``fuzzylite``, which differ on hedges, on a Sugeno system's ``AggMethod``,
            and on ``som`` and ``lom``. By default it is the one that the file's comments name. If they name none and
            it matters, there is a warning, and the file is read as by fuzzylite.

    Returns:
        A module from ``[..., inputs]`` to ``[..., outputs]``, in the file's units. It can be trained, printed as text,
        and written back by :func:`write_fis`.

    Raises:
        InputError: If the file is malformed, or holds something that cannot be represented. The message names the line.
    """
    file = _File(Path(path))
    if toolbox is None:
        named = [name for name, words in TOOLBOXES.items() if re.search(words, file.comments)]
        toolbox = named[0] if len(named) == 1 else None
    else:
        check_choice("toolbox", toolbox, TOOLBOXES)
    system = file.section("System")
    kind = system.text("Type").lower()
    methods = _methods(system)
    with on_line(file.source, system.entry("Type")[0]):
        if "2" in kind:
            raise InputError(_TYPE_2)
        mamdani = check_choice("Type", kind, ("mamdani", "sugeno")) == "mamdani"
    inputs = file.quantities("Input")
    outputs = file.quantities("Output", None if mamdani else len(inputs))
    rules = []
    for number, text in file.section("Rules").rules:
        with on_line(file.source, number):
            rules.append(_rule(text, inputs, outputs, mamdani, toolbox == "octave"))
    announced = system.count("NumRules", least=1)
    if len(rules) != announced:
        raise InputError(f"{file.source} says NumRules={announced}, and has {len(rules)}. Is it cut short?")
    description = Description(inputs, outputs, tuple(rules), methods)
    with on_line(file.source, system.entry("DefuzzMethod")[0]):
        if description.is_mamdani != mamdani:
            raise InputError(f"A {kind} system cannot be defuzzified by {methods['defuzzifier']}.")
    return FuzzySystem(_as_read_by(toolbox, description, file.source))
