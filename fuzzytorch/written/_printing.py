"""From a system to the text that describes it."""

from fuzzytorch.written._defuzzifiers import MERGED
from fuzzytorch.written._description import (
    CLASS,
    FORMULA,
    Clause,
    Condition,
    Description,
    Quantity,
    Word,
    WrittenRule,
)
from fuzzytorch.written._shapes import SHAPES
from fuzzytorch.written._tokens import spelled


def _number(value: float, digits: int | None) -> str:
    return repr(float(value if digits is None else f"{value:.{digits}g}")).removesuffix(".0")


def _meaning(system: Description, word: Word, digits: int | None) -> str:
    if word.shape != FORMULA:
        return f"{word.shape}({', '.join(_number(word.numbers[k], digits) for k in SHAPES[word.shape].order)})"
    terms = [
        f" {'-' if slope < 0 else '+'} {_number(abs(slope), digits)} * {spelled(one.name)}"
        for one, slope in zip(system.inputs, word.numbers, strict=False)
        if slope
    ]
    return _number(word.numbers[-1], digits) + "".join(terms)


def _declaration(system: Description, role: str, quantity: Quantity, digits: int | None) -> list[str]:
    heading = f"{role} {spelled(quantity.name)}"
    if any(word.shape == CLASS for word in quantity.words):
        return [f"{heading}: {', '.join(spelled(word.name) for word in quantity.words)}"]
    named = [word for word in quantity.words if word.name]
    return [
        f"{heading} from {_number(quantity.low, None)} to {_number(quantity.high, None)}",
        *(f"    {spelled(one.name)} = {_meaning(system, one, digits)}{' fixed' if one.fixed else ''}" for one in named),
    ]


def _clause(quantities: tuple[Quantity, ...], clause: Clause) -> str:
    quantity = quantities[clause.quantity]
    return " ".join([spelled(quantity.name), "is", *clause.hedges, spelled(quantity.words[clause.word].name)])


def condition_text(system: Description, condition: Condition, inner: bool = False) -> str:
    if isinstance(condition, Clause):
        return _clause(system.inputs, condition)
    text = f" {condition.connective.upper()} ".join(
        condition_text(system, part, inner=True) for part in condition.parts
    )
    return f"({text})" if inner else text or "always"


def _conclusion(system: Description, clause: Clause, digits: int | None) -> str:
    output = system.outputs[clause.quantity]
    word = output.words[clause.word]
    return (
        _clause(system.outputs, clause) if word.name else f"{spelled(output.name)} = {_meaning(system, word, digits)}"
    )


def rule_text(system: Description, rule: WrittenRule, digits: int | None) -> str:
    conclusions = " AND ".join(_conclusion(system, one, digits) for one in rule.conclusions)
    weight = f" WITH {_number(rule.weight, digits)}" if rule.weight != 1 else ""
    return f"IF {condition_text(system, rule.condition)} THEN {conclusions}{weight}{' FIXED' if rule.fixed else ''}"


def system_text(system: Description, digits: int | None) -> str:
    used = [*system.methods] if system.is_mamdani else ["and", "or", "defuzzifier"]
    if system.methods["defuzzifier"].endswith(MERGED):
        used.insert(2, "aggregation")
    methods = {key: system.methods[key] for key in used}
    blocks = [
        *(_declaration(system, "input", one, digits) for one in system.inputs),
        *(_declaration(system, "output", one, digits) for one in system.outputs),
        [f"{method}: {choice}" for method, choice in methods.items()],
        [rule_text(system, rule, digits) for rule in system.rules],
    ]
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"
