"""Which method goes with which kind of model."""

from fuzzytorch._errors import InputError
from fuzzytorch.methods._method import Method
from fuzzytorch.samples import Problem
from fuzzytorch.settings import LagSearchSettings, PretrainedSettings, RunSettings


def method_for(settings: RunSettings, problem: Problem) -> Method:
    if isinstance(settings.model, LagSearchSettings | PretrainedSettings) and (
        settings.optimizer or settings.scheduler
    ):
        raise InputError(f"model={settings.model.name} takes no optimizer or scheduler. Try model=tsk.")
    # Most methods need Lightning, which is slow to import, so each is imported only when it is wanted.
    if isinstance(settings.model, PretrainedSettings):
        from fuzzytorch.methods._pretrained import Pretrained

        return Pretrained(settings, problem)
    if settings.model.reads_raw_windows(settings.data):
        from fuzzytorch.methods._auto import Auto

        return Auto(settings, problem)
    if isinstance(settings.model, LagSearchSettings):
        from fuzzytorch.methods._lag_search import LagSearch

        return LagSearch(settings, problem)
    from fuzzytorch.methods._one_model import OneModel

    return OneModel(settings, problem)
