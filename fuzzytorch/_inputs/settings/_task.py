"""The settings of a run on rows without time. docs/tables.md explains them."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings._data import DataSettings
from fuzzytorch._inputs.settings._presets import Config, complete, overlay
from fuzzytorch._inputs.settings._run import plain_values
from fuzzytorch._inputs.settings._section import CountOrZero, Flag, Section, Text

TASKS = ("forecast", "regression", "classification")
# The keys of the data section that say how a file is written.
FILE_KEYS = ("encoding", "separator", "decimal", "header", "sheet", "max_unpacked_mb", "na_values")
TASK_DATA_KEYS = ("path", "target", "features", "split", *FILE_KEYS)
TASK_DEFAULTS = {"task": None, "rules": None, "add_rules": 0, "steps": None, "seed": 0, "out": None, "overwrite": False}


class TaskSettings(Section):
    task: Literal["regression", "classification"]
    rules: Text | None
    add_rules: CountOrZero
    steps: CountOrZero | None
    seed: CountOrZero
    out: Text | None
    overwrite: Flag
    data: DataSettings

    @classmethod
    def given(cls, config: Mapping[str, Any]) -> Self:
        """Check a partial configuration laid out like the run's config.yaml. What it leaves out takes its default."""
        config = overlay("", TASK_DEFAULTS | {"data": {}}, plain_values(config))
        defaults = complete({})["data"]
        if not isinstance(config["data"], Mapping):
            raise InputError(f"data must hold settings, got {config['data']!r}.")
        data = overlay("data", {key: defaults[key] for key in TASK_DATA_KEYS}, config["data"])
        settings = cls.of(config | {"data": defaults | data})
        if settings.data.path is None:
            raise InputError(f"task={settings.task} needs a table, as in data.path=houses.csv.")
        if isinstance(settings.data.target, list):
            raise InputError(f"task={settings.task} takes one column as data.target.")
        if settings.rules is None and (settings.add_rules or settings.steps == 0):
            raise InputError("add_rules and steps=0 go with rules of your own, as in rules=fan.txt.")
        if settings.rules is not None and settings.data.features:
            raise InputError("The inputs of your rules say which columns are used. Leave out data.features.")
        return settings

    @property
    def of_classes(self) -> bool:
        return self.task == "classification"

    def plain(self) -> Config:
        whole = super().plain()
        return whole | {"data": {key: whole["data"][key] for key in TASK_DATA_KEYS}}
