"""Which method goes with which kind of model."""

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.samples import Problem
from fuzzytorch._inputs.settings import LagSearchSettings, PretrainedSettings, RunSettings
from fuzzytorch._learning.methods._effects import WithEffects
from fuzzytorch._learning.methods._method import Method


def method_for(settings: RunSettings, problem: Problem) -> Method:
    if isinstance(settings.model, LagSearchSettings | PretrainedSettings) and (
        settings.optimizer or settings.scheduler
    ):
        raise InputError(f"model={settings.model.name} takes no optimizer or scheduler. Try model=tsk.")
    # Most methods need Lightning, which is slow to import, so each is imported only when it is wanted.
    if isinstance(settings.model, PretrainedSettings):
        from fuzzytorch._learning.methods._pretrained import Pretrained

        return Pretrained(settings, problem)
    if settings.has_effects:
        return WithEffects(settings, problem, _baseline_method)
    return _baseline_method(settings, problem)


def _baseline_method(settings: RunSettings, problem: Problem) -> Method:
    if settings.model.reads_raw_windows(settings.data):
        from fuzzytorch._learning.methods._auto import Auto

        return Auto(settings, problem)
    if isinstance(settings.model, LagSearchSettings):
        from fuzzytorch._learning.methods._lag_search import LagSearch

        return LagSearch(settings, problem)
    from fuzzytorch._learning.methods._one_model import OneModel

    return OneModel(settings, problem)
