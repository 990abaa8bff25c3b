"""From text to effects. docs/effects.md describes the language."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import Reading
from fuzzytorch._inputs.series import Panel
from fuzzytorch._inputs.settings import RunSettings
from fuzzytorch.layers import Effect, PerUnit, Side, When
from fuzzytorch.written._effect_conditions import Conditions
from fuzzytorch.written._effect_words import Vocabulary
from fuzzytorch.written._parsing import file_text, on_line, statements
from fuzzytorch.written._tokens import Line

_SIDES: dict[str, Side] = {"above": "above", "below": "below", "from": "both"}


class WrittenEffect(NamedTuple):
    """A rule that the user wrote. If it ``is_open``, its amount is learnt, with this ``sign`` unless that is 0."""

    effect: Effect
    is_open: bool = False
    sign: int = 0


def rules_text(given: str | os.PathLike[str]) -> tuple[str, str]:
    """The text of rules that are given as text or as a file, and what to call them in messages."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"rules must be text or the path of a file, got {type(given).__name__}.")
    if isinstance(given, str) and (not given.strip() or re.search(r"\n|^\s*(if\s|#)|\sthen\s", given, re.IGNORECASE)):
        return given, "The rules"
    return file_text(Path(given)), Path(given).name


def _per_unit(line: Line, conditions: Conditions, words: Vocabulary) -> tuple[PerUnit, float]:
    """Read what follows "per", and return it with the number of units that the amount is for."""
    count = line.number() if line.has_number() else 1.0
    if not line.accept("unit", "units") or count <= 0:
        raise line.unexpected('"unit of", or a number of "units of"', ["unit"])
    line.expect("of")
    reading = conditions.column(line)
    if reading.name in words.panel.words:
        raise InputError(f'"{reading.name}" holds words, so it has no units.')
    side = line.accept(*_SIDES)
    return PerUnit(conditions.place(reading), line.number() if side else 0.0, _SIDES.get(side, "both")), count


def _conclusion(line: Line, when: tuple[When, ...], conditions: Conditions, words: Vocabulary) -> WrittenEffect:
    verb = line.accept("add", "subtract")
    if not verb:
        if not line.phrase([words.target]):
            options = ["add", "subtract", words.target]
            raise line.unexpected(f'"add", as in add 40 or add -20%, or "{words.target} ="', options)
        line.expect("=")
        return WrittenEffect(Effect(when, line.number(), "value"))
    is_signed = line.peek() in ("+", "-") or verb == "subtract"
    sign = line.sign() * (-1 if verb == "subtract" else 1)
    is_open = bool(line.accept("?"))
    amount = 0.0 if is_open else sign * line.number('a number, or "?" for one that is learnt')
    is_share = bool(line.accept("%"))
    per, count = _per_unit(line, conditions, words) if line.accept("per") else (None, 1.0)
    effect = Effect(when, amount / count / (100 if is_share else 1), "share" if is_share else "amount", per)
    return WrittenEffect(effect, is_open, int(sign) if is_open and is_signed else 0)


def _effect(line: Line, conditions: Conditions, words: Vocabulary) -> WrittenEffect:
    if not line.accept("if"):
        raise line.unexpected('a rule such as "IF promotion is 1 THEN add 40"', ["IF"])
    when = [] if line.accept("always") else [conditions.read(line)]
    while when and line.accept("and"):
        when.append(conditions.read(line))
    line.expect("THEN", "AND")
    written = _conclusion(line, tuple(when), conditions, words)
    line.end("%", "per")
    return written


def parse_effects(
    text: str, source: str, words: Vocabulary, may_be_open: bool = True
) -> tuple[list[Reading], list[WrittenEffect]]:
    """The effects in a text, and the readings that their conditions count places among."""
    conditions = Conditions(words)
    found = []
    for number, line in statements(text):
        with on_line(source, number):
            if line.accept("input") or line.accept("output"):
                raise InputError(
                    "A file that declares inputs or an output needs task=regression or task=classification. "
                    "For a forecast, each line is a rule such as IF promotion is 1 THEN add 40."
                )
            found.append(_effect(line, conditions, words))
            if found[-1].is_open and not may_be_open:
                raise InputError('Nothing is learnt for one forecast, so give a number in place of "?".')
    return conditions.readings, found


def with_rules_read(settings: RunSettings, panel: Panel) -> RunSettings:
    """The settings with the text of their ``rules``, checked against the table, in place of the name of a file."""
    if not settings.has_effects:
        raise InputError(f"model={settings.model.name} takes no rules=. Only the default model, auto, has effects.")
    text, source = rules_text(settings.rules or "")
    parse_effects(text, source, Vocabulary(panel, tuple(settings.data.id_columns)))
    # A text without a line's end could be taken for a file's name when the run is repeated.
    return settings.changed(rules=text.rstrip() + "\n")
