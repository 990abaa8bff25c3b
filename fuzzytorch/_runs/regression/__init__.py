"""Runs on rows without time: ``task=regression`` and ``task=classification``."""

from fuzzytorch._runs.regression._model import TableModel as TableModel
from fuzzytorch._runs.regression._page import legend as legend
from fuzzytorch._runs.regression._rule_sets import WrittenRules as WrittenRules
from fuzzytorch._runs.regression._run import run_task as run_task

__all__: list[str] = []
