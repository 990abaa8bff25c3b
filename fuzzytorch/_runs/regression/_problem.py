"""From a file to the rows that a run learns from and is tested on."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from fuzzytorch._errors import InputError, suggestion
from fuzzytorch._inputs.settings import TaskSettings
from fuzzytorch._learning.table_rules import held_out_rows
from fuzzytorch._runs.regression._columns import Source
from fuzzytorch._text import counted
from fuzzytorch.export import read_fis
from fuzzytorch.written import FuzzySystem, read_rules

_LEAST_ROWS = 10
_MOST_CLASSES = 100


@dataclass(frozen=True)
class TableProblem:
    """The rows that have a target, indexed by their place in the file.

    Attributes:
        numeric: The columns to predict from, and whether each holds numbers or else words.
        y: The targets: numbers, or each row's index in ``classes``.
        validation_fraction: The share to hold out of the rows that are not test rows.
        written: The user's own rules, if any.
    """

    target: str
    classes: list[str]
    numeric: dict[str, bool]
    columns: pd.DataFrame
    y: np.ndarray
    is_test: np.ndarray
    validation_fraction: float
    written: FuzzySystem | None
    notes: list[str]


def _users_rules(settings: TaskSettings) -> FuzzySystem | None:
    if settings.rules is None:
        return None
    path = Path(settings.rules)
    system = read_fis(path) if path.suffix.lower() == ".fis" else read_rules(path)
    outputs = system._written.outputs
    classes = system._written.classes
    if len(outputs) > 1:
        raise InputError(
            f"{path.name} has {len(outputs)} outputs, and a run has one target. In Python, tune takes them."
        )
    if classes and not settings.of_classes:
        raise InputError(f"The output of {path.name} is a list of classes. Use task=classification.")
    if settings.of_classes and not classes:
        raise InputError(
            f"task=classification needs an output of classes in {path.name}, as in: output wear: coat, shirt"
        )
    return system


def _labels(words: pd.Series, target: str, written: FuzzySystem | None) -> tuple[list[str], np.ndarray]:
    found = sorted(map(str, words.dropna().unique()))
    classes = written.output_names if written else found
    unknown = [name for name in found if name not in classes]
    if unknown:
        raise InputError(f'The rules have no class "{unknown[0]}".{suggestion(unknown[0], classes)}')
    if len(found) < 2:
        raise InputError(f'"{target}" needs at least two classes, and has {len(found)}.')
    if len(found) > min(_MOST_CLASSES, max(words.count() / 2, 2)):
        raise InputError(f'"{target}" has {len(found)} different values, too many for classes. Try task=regression.')
    return classes, words.map({name: k for k, name in enumerate(classes)}).to_numpy(dtype=float, na_value=np.nan)


def table_problem(settings: TaskSettings) -> TableProblem:
    """Read and check the table and any written rules, and draw the test rows with torch's global generator."""
    written = _users_rules(settings)
    source = Source.read(settings.data)
    named = settings.data.target or (written._written.outputs[0].name if written else None)
    if named is None:
        raise InputError(f"Choose the column to predict with data.target. Columns: {', '.join(source.table.columns)}.")
    target = source.find(named)
    numeric = {source.find(name): True for name in written.input_names} if written else source.features(target)
    if written and (target in numeric or len(numeric) < len(written.input_names)):
        raise InputError("Each input of the rules needs a column of its own, other than the target.")
    if settings.of_classes:
        classes, y = _labels(source.words(target), target, written)
    elif source.holds_numbers(target):
        classes = []
        y = source.numbers(target)
    else:
        raise InputError(f'"{target}" does not hold numbers. For words, use task=classification.')
    columns = source.columns(numeric)
    known = ~np.isnan(y)
    if not known.all():
        source.provenance.notes.append(f'Left out {counted(int((~known).sum()), "row")} without "{target}".')
    columns = columns[known]
    y = y[known].astype(int if classes else float)
    if len(y) < _LEAST_ROWS:
        raise InputError(
            f'{source.provenance.source} has {counted(len(y), "row")} with "{target}", and needs {_LEAST_ROWS}.'
        )

    training, validation, test = split = settings.data.split
    if sum(split) > 1.5 and sum(split) != len(y):
        raise InputError(f"The counts of data.split sum to {sum(split)}, and there are {len(y)} rows with a target.")
    is_test = held_out_rows(len(y), test / sum(split), torch.from_numpy(y) if classes else None).numpy()
    if not 0 < is_test.sum() < len(y) - 1:
        raise InputError(f"data.split={split} leaves too few of the {len(y)} rows for the test or for training.")
    share = min(validation / (training + validation), 0.9)
    return TableProblem(target, classes, numeric, columns, y, is_test, share, written, source.provenance.notes)
