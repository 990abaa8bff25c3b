"""Fitting a written system to data."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import torch
from torch import Tensor

from fuzzytorch._errors import InputError, check_count, check_number, suggestion
from fuzzytorch._inputs.reading import as_frame
from fuzzytorch.functional import row_weights
from fuzzytorch.optim import train_keeping_best
from fuzzytorch.written._defuzzifiers import WITHOUT_GRADIENT
from fuzzytorch.written._growing import with_one_more_rule
from fuzzytorch.written._system import FuzzySystem

# Inputs, targets and weights.
_Rows = tuple[Tensor, Tensor, Tensor]

_BATCH = 128
# The held-out error is checked at this interval, and training stops after this many checks without improvement.
_STEPS_BETWEEN_CHECKS = 10
_PATIENCE = 6
# A new rule is kept only if it brings the held-out squared error below this fraction of what it was.
_WORTH_A_RULE = 0.98


def _columns(values: Any, names: list[str], what: str, like: Tensor) -> Tensor:
    """The values as a checked ``[rows, names]`` tensor, in the type and on the device of ``like``."""
    if hasattr(values, "columns"):
        values = as_frame(values)
        for name in names:
            if name not in values.columns:
                raise InputError(f'{what} has no column "{name}".{suggestion(name, values.columns)}')
        values = values[names]
    try:
        numbers = values.detach() if isinstance(values, Tensor) else torch.from_numpy(np.array(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must hold numbers: {error}") from error
    numbers = numbers[:, None] if numbers.ndim == 1 else numbers
    if numbers.shape[1:] != (len(names),) or not len(numbers):
        raise InputError(f"{what} must have rows of {', '.join(names)}, got shape {tuple(numbers.shape)}.")
    finite = numbers.isfinite().all(0)
    if not finite.all():
        raise InputError(f'"{names[int(finite.int().argmin())]}" has missing or infinite values in {what}.')
    return numbers.to(like)


def _targets(system: FuzzySystem, y: Any, like: Tensor) -> Tensor:
    classes = system._written.classes
    name = system._written.outputs[0].name
    if not classes:
        return _columns(y, system.output_names, "y", like)
    if isinstance(y, Tensor):
        y = y.cpu()
    elif hasattr(y, "columns"):
        table = as_frame(y)
        y = table[name] if name in table.columns else y
    labels = np.asarray(y).astype(str).ravel()
    unknown = sorted(set(labels) - set(classes))
    if unknown:
        raise InputError(
            f'The rules have no class "{unknown[0]}".{suggestion(unknown[0], classes)} Classes: {", ".join(classes)}.'
        )
    return torch.from_numpy(labels[:, None] == np.array(classes)).to(like)


def _error(system: FuzzySystem, x: Tensor, y: Tensor, weights: Tensor) -> Tensor:
    """The weighted mean squared error, with each output divided by its range. For classes it is the Brier score."""
    spans = x.new_tensor([one.span for one in system._written.outputs])
    return (weights * ((system(x) - y) / spans).square().sum(1)).mean()


def _train(system: FuzzySystem, rows: _Rows, held: _Rows, steps: int, lr: float, generator: torch.Generator) -> float:
    """Train with Adam, restore the parameters that did best on the ``held`` rows, and return their error there."""
    parameters = [one for one in system.parameters() if one.requires_grad]
    if not parameters:
        return _error(system, *held).item()
    optimizer = torch.optim.Adam(parameters, lr=lr, foreach=True)

    def losses_from(first: int) -> Iterator[Tensor]:
        for step in range(first, min(first + _STEPS_BETWEEN_CHECKS, steps)):
            optimizer.param_groups[0]["lr"] = lr * min(1.0, 2 * (1 - step / steps))
            batch = torch.randint(len(rows[0]), (_BATCH,), generator=generator).to(rows[0].device)
            yield _error(system, *(part[batch] for part in rows))

    rounds = map(losses_from, range(0, steps, _STEPS_BETWEEN_CHECKS))
    return train_keeping_best(system, optimizer, rounds, lambda: _error(system, *held), _PATIENCE)


def tune(
    system: FuzzySystem,
    x: Any,
    y: Any,
    *,
    add_rules: int = 0,
    sample_weight: Any = None,
    steps: int = 300,
    lr: float = 0.02,
    validation_fraction: float = 0.2,
    seed: int = 0,
) -> FuzzySystem:
    """Fit a copy of a written system to data, and optionally add rules to it.

    Adam minimises the squared error over every set, formula and rule weight that is not marked ``fixed``. A set moves
    by at most a quarter of its variable's range, so that its word keeps its meaning. Some rows are held out, and the
    numbers that do best on them are kept, so on those rows the result is never worse than ``system``.

    Args:
        system: The system to start from. It is not changed.
        x: The inputs ``[rows, inputs]``, as an array or a tensor, or as a pandas, Polars or Arrow table whose columns
            are found by name. No value may be missing.
        y: The targets ``[rows]`` or ``[rows, outputs]``, in the same forms. For an output of classes, the name of each
            row's class.
        add_rules: The most rules to add. Each is made of the system's own words, and is kept only if it lowers the
            held-out squared error by 2%.
        sample_weight: A weight of at least 0 for each row. By default all rows count the same.
        steps: The most steps of Adam, at the start and again after each new rule. Training stops earlier once the
            held-out error no longer falls.
        lr: The learning rate, as a fraction of each variable's range.
        validation_fraction: The share of the rows to hold out, from 0 to 0.9. With 0, the training rows are used to
            choose the best numbers.
        seed: Decides the held-out rows and the batches. torch's global generator is not used.

    Returns:
        A new system. :meth:`FuzzySystem.text` shows its numbers, and any added rules come last.

    Raises:
        InputError: The data does not match the system's variables, or the defuzzifier is ``mom``, ``som`` or ``lom``,
            which have no gradient.
    """
    defuzzifier = system._written.methods["defuzzifier"]
    if defuzzifier in WITHOUT_GRADIENT:
        raise InputError(f"The defuzzifier {defuzzifier} has no gradient, so it cannot be tuned. Use centroid.")
    steps = check_count("steps", steps, least=0)
    lr = check_number("lr", lr)
    like = system.weights[0].written
    inputs = _columns(x, system.input_names, "x", like)
    targets = _targets(system, y, like)
    if len(inputs) != len(targets):
        raise InputError(f"x has {len(inputs)} rows and y has {len(targets)}.")
    weights = row_weights(sample_weight, inputs)
    generator = torch.Generator().manual_seed(seed)
    counted = weights.nonzero()[:, 0]
    order = counted[torch.randperm(len(counted), generator=generator).to(counted.device)]
    n_held = int(check_number("validation_fraction", validation_fraction, 0, 0.9) * len(order))
    rows, held = (
        (inputs[i], targets[i], weights[i] / weights.mean()) for i in (order[n_held:], order[: n_held or None])
    )

    n_more = check_count("add_rules", add_rules, least=0)
    system = FuzzySystem(system._described()).to(like)
    error = _train(system, rows, held, steps, lr, generator)
    for _ in range(n_more):
        # Tuning may have hidden the gap that a rule should fill, so the untuned system proposes one too.
        proposals = (with_one_more_rule(one, *rows) for one in (FuzzySystem(system._written).to(like), system))
        distinct = list({one._written.rules[-1]: one for one in proposals if one is not None}.values())
        errors = [_train(one, rows, held, steps, lr, generator) for one in distinct]
        if not min(errors, default=error) < _WORTH_A_RULE * error:
            break
        system = distinct[errors.index(min(errors))]
        error = min(errors)
    return system
