"""Finding one more rule, in the user's own words, where a system errs most."""

from dataclasses import replace

import torch
from torch import Tensor

from fuzzytorch.written._defuzzifiers import OF_SETS
from fuzzytorch.written._description import FORMULA, Clause, Condition, Quantity, Word, WrittenRule, clauses, joined
from fuzzytorch.written._operators import CONJUNCTIONS, ratio
from fuzzytorch.written._system import FuzzySystem

_MOST_CONDITIONS = 4
# The width of the beam search over conditions, and the most rows on which a condition is scored.
_BEAM = 5
_MOST_ROWS = 4096
# A longer condition replaces a shorter one only if its gain is larger by this fraction.
_MARGIN = 0.05


def _best_condition(system: FuzzySystem, x: Tensor, y: Tensor, weights: Tensor) -> tuple[Condition, Tensor] | None:
    """Find the new condition under which a constant would remove the most error, and that constant for each output.

    A rule that fires ``f`` beside others that fire ``total`` draws the output toward its constant by
    ``f / (total + f)``. That is exact for a weighted average, and near enough to choose by for Mamdani systems.
    """
    written = system._written
    outputs = system(x)
    total = system._firing(x).sum(1)
    spans = x.new_tensor([one.span for one in written.outputs])
    memberships = system._memberships(x)
    conjoin = CONJUNCTIONS[written.methods["and"]]
    words = [Clause(j, k) for j, degrees in enumerate(memberships) for k in range(len(degrees))]
    taken = {frozenset(clauses(rule.condition)) for rule in written.rules}

    def gain_and_constant(degree: Tensor) -> tuple[float, Tensor]:
        adds = written.methods["defuzzifier"].startswith("wtsum")
        pull = (degree if adds else ratio(degree, total + degree))[:, None]
        wanted = y - outputs * (1 if adds else 1 - pull)
        constant = ratio(weights @ (pull * wanted), weights @ pull.square())
        gains = weights @ ((y - outputs).square() - (wanted - pull * constant).square())
        return (gains / spans.square()).sum().item(), constant

    best = None
    best_gain = 0.0
    beam: dict[frozenset[Clause], Tensor] = {frozenset(): torch.ones_like(total)}
    for _ in range(_MOST_CONDITIONS):
        longer = {
            parts | {word}: conjoin(degree, memberships[word.quantity][word.word])
            for parts, degree in beam.items()
            for word in words
            if all(part.quantity != word.quantity for part in parts)
        }
        scores = {parts: gain_and_constant(degree) for parts, degree in longer.items()}
        ranked = sorted(scores, key=lambda parts: -scores[parts][0])
        new = next((parts for parts in ranked if parts not in taken), None)
        # Even a rule that gains nothing at once may do so after tuning.
        if new and (best is None or scores[new][0] > best_gain + _MARGIN * abs(best_gain)):
            in_order: list[Condition] = [word for word in words if word in new]
            best = (joined("and", in_order), scores[new][1])
            best_gain = scores[new][0]
        beam = {parts: longer[parts] for parts in ranked[:_BEAM]}
    return best


def _nearest_word(system: FuzzySystem, output: int, quantity: Quantity, value: Tensor) -> int:
    points = torch.linspace(quantity.low, quantity.high, 201, dtype=value.dtype, device=value.device)
    centers = torch.stack([OF_SETS["centroid"](word(points), points) for word in system.output_words[output]])
    return int((centers - value).abs().argmin())


@torch.no_grad()
def with_one_more_rule(system: FuzzySystem, x: Tensor, y: Tensor, weights: Tensor) -> FuzzySystem | None:
    """The system with a further rule, or None if the words allow no new one. The rows must be in random order.

    It starts again from the written numbers, because tuning has bent them to make up for the missing rule.
    """
    found = _best_condition(system, x[:_MOST_ROWS], y[:_MOST_ROWS], weights[:_MOST_ROWS])
    if found is None:
        return None
    (condition, constants) = found
    written = system._written
    outputs = list(written.outputs)
    conclusions = []
    for k, output in enumerate(written.outputs):
        if written.classes:
            conclusions.append(Clause(k, int(constants.argmax())))
        elif not written.is_mamdani:
            constant = Word("", FORMULA, (*[0.0] * len(written.inputs), constants[k].item()))
            outputs[k] = replace(output, words=(*output.words, constant))
            conclusions.append(Clause(k, len(output.words)))
        elif output.words:
            conclusions.append(Clause(k, _nearest_word(system, k, output, constants[k])))
    rules = (*written.rules, WrittenRule(condition, tuple(conclusions)))
    return FuzzySystem(replace(written, outputs=tuple(outputs), rules=rules)).to(x)
