"""From a problem to its model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import torch

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import TaskSettings
from fuzzytorch._learning.table_rules import Encoding, WordedRules, default_steps, held_out_rows, learn_rules
from fuzzytorch._runs.regression._model import TableModel
from fuzzytorch._runs.regression._problem import TableProblem
from fuzzytorch._runs.regression._rule_sets import LearntRules, WrittenRules
from fuzzytorch.written import FuzzySystem, condition_text, tune

_BATCH = 256


def _learnt(problem: TableProblem, settings: TaskSettings, encoding: Encoding) -> tuple[TableModel, pd.DataFrame]:
    x = torch.from_numpy(encoding(problem.columns[~problem.is_test]))
    y = torch.from_numpy(problem.y[~problem.is_test])
    held_out = held_out_rows(len(x), problem.validation_fraction, y if problem.classes else None)
    targets = torch.eye(len(problem.classes)).to(x)[y] if problem.classes else y[:, None]
    steps = settings.steps or default_steps(len(x), _BATCH)
    net = learn_rules(x, targets, x.new_ones(len(x)), held_out, settings.of_classes, steps, _BATCH)
    worded = WordedRules.of(net, encoding, x, problem.classes or [problem.target], settings.of_classes)
    conditions = [" AND ".join(worded.when(rule)) for rule in range(net.n_rules)]
    text = "\n\n".join(worded.sentence(rule, problem.target) for rule in range(net.n_rules))
    rules = LearntRules(net, settings.of_classes)
    model = TableModel(settings, problem.target, problem.classes, problem.numeric, encoding, rules, conditions, text)
    return model, worded.coefficients()


def _tuned(system: FuzzySystem, problem: TableProblem, settings: TaskSettings, encoding: Encoding) -> TableModel:
    # Written rules know nothing of gaps, so a gap is only filled.
    encoding = replace(encoding, features=tuple(one for one in encoding.features if one.kind == "number"))
    empty = [name for name in problem.numeric if name not in encoding.names]
    if empty:
        raise InputError(f'The column "{empty[0]}" is empty.')
    x = encoding(problem.columns[~problem.is_test])
    y = problem.y[~problem.is_test]
    problem.notes.extend(encoding.surprises(problem.columns))
    if settings.steps != 0 or settings.add_rules:
        options: dict[str, Any] = {} if settings.steps is None else {"steps": settings.steps}
        options |= {"validation_fraction": problem.validation_fraction, "seed": settings.seed % 2**63}
        targets = np.array(problem.classes)[y] if problem.classes else y
        system = tune(system, x, targets, add_rules=settings.add_rules, **options)
    conditions = [condition_text(system._written, rule.condition) for rule in system._written.rules]
    rules = WrittenRules(system)
    text = system.text(digits=5).rstrip()
    return TableModel(settings, problem.target, problem.classes, problem.numeric, encoding, rules, conditions, text)


def fit_model(problem: TableProblem, settings: TaskSettings) -> tuple[TableModel, pd.DataFrame | None]:
    """The model, and for learnt rules the table of their coefficients. Neither has seen the test rows."""
    encoding = Encoding.of(problem.columns[~problem.is_test])
    if problem.written:
        return _tuned(problem.written, problem, settings, encoding), None
    return _learnt(problem, settings, encoding)
