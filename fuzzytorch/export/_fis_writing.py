"""From a written system to a .fis file."""

import math
import os
from pathlib import Path

from fuzzytorch._errors import InputError
from fuzzytorch._outputs.storage import write_atomically
from fuzzytorch.export._fis_format import HEDGE_CODES, Term, system_lines, variable_lines
from fuzzytorch.export._fis_names import distinct_names
from fuzzytorch.export._fis_toolboxes import matlab_differs_in, needs_octave, octave_differs_in, shares_conclusions
from fuzzytorch.written import (
    FORMULA,
    MERGED,
    SHAPES,
    Clause,
    Description,
    FuzzySystem,
    Quantity,
    Word,
    WrittenRule,
    exponent_of,
)

_CODES = {hedges: code for code, hedges in HEDGE_CODES.items()}


def _refusal(what: str) -> InputError:
    return InputError(f"A .fis file cannot hold {what}. The system's text() can.")


def _term(word: Word) -> Term:
    if word.shape != FORMULA:
        return SHAPES[word.shape].fis_name, word.numbers
    return ("linear", word.numbers) if any(word.numbers[:-1]) else ("constant", word.numbers[-1:])


def _variable(heading: str, quantity: Quantity) -> list[str]:
    names = distinct_names([word.name or "formula" for word in quantity.words])
    for name in (quantity.name, *names):
        if "'" in name:
            raise _refusal(f'the apostrophe in "{name}"')
    terms = {name: _term(word) for name, word in zip(names, quantity.words, strict=True)}
    return variable_lines(heading, quantity.name, (quantity.low, quantity.high), terms)


def _code(clause: Clause, carried: tuple[str, ...], number: int) -> tuple[str, tuple[str, ...]]:
    """A clause's code in a rule's line, and the hedges that a reader carries on to the next output.

    ``carried`` are the hedges that it has carried over from the outputs before.
    """
    negated = clause.hedges[:1] == ("not",)
    hedges = clause.hedges[negated:]
    own = hedges[: len(hedges) - len(carried)]
    if own + carried != hedges or own not in _CODES:
        raise _refusal(f"the hedges of rule {number}")
    return f"{'-' if negated else ''}{clause.word + 1}" + (f".{_CODES[own]:02}" if own else ""), hedges


def _octave_code(clause: Clause, number: int, concluded_in: Description | None = None) -> str:
    """A clause's code as Octave reads it. ``concluded_in`` is the system, if the clause is a conclusion."""
    negated = clause.hedges[:1] == ("not",)
    power = math.prod(exponent_of(hedge) or math.inf for hedge in clause.hedges[negated:])
    code = f"{'-' if negated else ''}{clause.word + 1}"
    if power == 1:
        return code
    tenths = 10 / power if concluded_in else 10 * power
    if not (1 <= tenths <= 99 and math.isclose(tenths, round(tenths))) or (concluded_in and concluded_in.is_mamdani):
        raise _refusal(f"the hedges of rule {number}")
    return f"{code}.{round(tenths):02}"


def _rule(system: Description, rule: WrittenRule, number: int, for_octave: bool) -> str:
    condition = rule.condition
    connective, parts = (
        ("and", (condition,)) if isinstance(condition, Clause) else (condition.connective, condition.parts)
    )
    tests = ["0"] * len(system.inputs)
    conclusions = ["0"] * len(system.outputs)
    carried = tuple[str, ...]()
    if not parts:
        raise _refusal(f"rule {number}, which has no condition")
    for part in parts:
        if not isinstance(part, Clause):
            raise _refusal(f"rule {number}, which has brackets or both AND and OR")
        if tests[part.quantity] != "0":
            raise _refusal(f'rule {number}, which tests "{system.inputs[part.quantity].name}" twice')
        tests[part.quantity] = _octave_code(part, number) if for_octave else _code(part, (), number)[0]
    for clause in sorted(rule.conclusions, key=lambda one: one.quantity):
        if for_octave:
            conclusions[clause.quantity] = _octave_code(clause, number, system)
        else:
            conclusions[clause.quantity], carried = _code(clause, carried, number)
    return f"{' '.join(tests)}, {' '.join(conclusions)} ({rule.weight!r}) : {1 if connective == 'and' else 2}"


def write_fis(system: FuzzySystem, path: str | os.PathLike[str]) -> None:
    """Write a system to a .fis file, with its parameters as they are now. :func:`read_fis` gives the same one back.

    The format cannot mark a parameter as fixed, so that is lost. To write a forecaster, use ``Forecaster.export``.

    Args:
        system: A system that was written as text, or read by :func:`read_fis`.
        path: The file to write. An existing one is replaced.

    Raises:
        InputError: If the format cannot hold the system, as with a rule that has both AND and OR.
    """
    if not isinstance(system, FuzzySystem):
        raise InputError(f"Expected a FuzzySystem, got {type(system).__name__}. A Forecaster has its own export.")
    now = system._described()
    if now.classes:
        raise _refusal("an output of classes")
    kind = "mamdani" if now.is_mamdani else "sugeno"
    counts = (len(now.inputs), len(now.outputs), len(now.rules))
    for_octave = needs_octave(now)
    if for_octave and shares_conclusions(now) and not now.methods["defuzzifier"].endswith(MERGED):
        raise _refusal("a power as a hedge beside an aggregation that is not used")
    methods = now.methods | {"defuzzifier": now.methods["defuzzifier"].removesuffix(MERGED)}
    lines = system_lines(now.outputs[0].name, kind, counts, methods)
    if for_octave or octave_differs_in(now) or matlab_differs_in(now):
        lines.insert(0, f"% To be read as {'Octave' if for_octave else 'fuzzylite'} reads it.")
    for role, quantities in (("Input", now.inputs), ("Output", now.outputs)):
        for k, quantity in enumerate(quantities, 1):
            lines += _variable(f"{role}{k}", quantity)
    lines += ["", "[Rules]", *(_rule(now, rule, number, for_octave) for number, rule in enumerate(now.rules, 1))]
    write_atomically(Path(path).expanduser(), "\n".join(lines) + "\n")
