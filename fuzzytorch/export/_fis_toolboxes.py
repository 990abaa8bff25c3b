"""Where Octave, MATLAB and fuzzylite read the same .fis file differently."""

from fuzzytorch.written import MERGED, Clause, Description, clauses

# Each with the words by which a comment in a file names it.
TOOLBOXES = {"octave": "octave|fuzzy-logic-toolkit", "matlab": "matlab", "fuzzylite": "fuzzylite"}


def _all_clauses(system: Description) -> list[Clause]:
    return [clause for rule in system.rules for clause in (*clauses(rule.condition), *rule.conclusions)]


def shares_conclusions(system: Description) -> bool:
    """Whether it matters that Octave aggregates the Sugeno rules which give the same value, as the others do not."""
    if system.is_mamdani or system.methods["aggregation"] == "sum":
        return False
    conclusions = [clause for rule in system.rules for clause in rule.conclusions]
    formulas = [(one.quantity, system.outputs[one.quantity].words[one.word].numbers) for one in conclusions]
    return len(set(formulas)) < len(formulas)


def needs_octave(system: Description) -> bool:
    """Whether only Octave's reading of a file can give this system."""
    has_powers = any(hedge.startswith("power") for clause in _all_clauses(system) for hedge in clause.hedges)
    return has_powers or system.methods["defuzzifier"].endswith(MERGED)


def octave_differs_in(system: Description) -> str | None:
    """What Octave would read differently, in a system that was read as the others do."""
    if any("extremely" in clause.hedges for clause in _all_clauses(system)):
        return 'the hedge .3 ("extremely")'
    if any({*clause.hedges} - {"not"} for rule in system.rules for clause in rule.conclusions):
        return "a hedge in a conclusion"
    if shares_conclusions(system):
        return f"AggMethod={system.methods['aggregation']} in a Sugeno system"
    return None


def matlab_differs_in(system: Description) -> str | None:
    """What MATLAB documents otherwise than the others compute it."""
    defuzzifier = system.methods["defuzzifier"]
    if defuzzifier in ("som", "lom") and any(output.low < 0 for output in system.outputs):
        return f"DefuzzMethod={defuzzifier} over negative values, which it ranks by their absolute value"
    return None
