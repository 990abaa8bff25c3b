"""All the settings of a run."""

import copy
import datetime
import os
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field

from fuzzytorch._errors import InputError, look_up
from fuzzytorch._inputs.settings._data import DataSettings
from fuzzytorch._inputs.settings._foreign import ForeignModelSettings
from fuzzytorch._inputs.settings._limits import Limits
from fuzzytorch._inputs.settings._model import ModelSettings
from fuzzytorch._inputs.settings._presets import TARGET, Config, complete, preset_names
from fuzzytorch._inputs.settings._section import (
    CountOrZero,
    Flag,
    Real,
    Section,
    SettingError,
    Text,
    as_list,
    described,
)
from fuzzytorch._inputs.settings._systems import SETTINGS_OF_MODULES, AutoSettings
from fuzzytorch._inputs.settings._trainer import TrainerSettings

# For data settings that earlier releases lacked, the values that match what those releases did.
_LEGACY_DATA_DEFAULTS = {"series_scale": "shared"}
_CHANGED_DEFAULTS = (
    ("data", "series_scale"),
    ("trainer", "precision"),
    ("model", "module"),
    ("model", "data_defaults"),
)


def plain_values(value: Any) -> Any:
    """Convert a value to built-in types, since anything else would keep the model file from loading safely."""
    if isinstance(value, Mapping):
        return {str(key): plain_values(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return plain_values(value.tolist())
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if hasattr(value, "__iter__") and not isinstance(value, bytes):
        return [plain_values(item) for item in value]
    raise InputError(f"A setting must be a number, text or a list of them, got {type(value).__name__}.")


def without_none(**values: Any) -> Config:
    return {key: value for key, value in values.items() if value is not None}


def model_settings(values: Any) -> ModelSettings:
    """Check the ``model`` section with the settings class that belongs to its ``module``."""
    if isinstance(values, ModelSettings):
        return values
    if TARGET in values:
        return ForeignModelSettings.of(values)
    return look_up("model.module", values["module"], SETTINGS_OF_MODULES).of(values)


def with_legacy_defaults(config: Mapping[str, Any]) -> Config:
    """Copy a run's settings, adding those that its release lacked with the values that match its behaviour."""
    config = copy.deepcopy(dict(config))
    # Every release has written all its settings. A file with fewer is someone's own, and gets today's defaults.
    if isinstance(config.get("data"), dict) and {"max_gap", "error_scale"} <= config["data"].keys():
        config["data"] = _LEGACY_DATA_DEFAULTS | config["data"]
    return config


def _naming_a_class(entry: Config) -> Config:
    if not isinstance(entry.get(TARGET), str):
        raise ValueError(f"it has no {TARGET}")
    return entry


_Class = Annotated[Config, AfterValidator(_naming_a_class)]
_OneClass = Annotated[_Class | None, described(f"a mapping with a {TARGET}")]
_Classes = Annotated[
    _Class | dict[str, _Class | None],
    BeforeValidator(lambda entries: entries or {}),
    described(f"a mapping with a {TARGET}, or such mappings by name"),
]


class RunSettings(Section):
    """Everything that configures a forecasting run, laid out like configs/config.yaml."""

    seed: Annotated[CountOrZero, AfterValidator(lambda seed: seed % 2**63)]
    coverage: Annotated[Real, Field(ge=0.01, le=0.999), described("a number from 0.01 to 0.999")] | None
    quantiles: Annotated[
        list[Annotated[Real, Field(ge=0.001, le=0.999)]],
        BeforeValidator(as_list),
        AfterValidator(lambda levels: sorted(set(levels))),
        described("a list of numbers from 0.001 to 0.999"),
    ]
    refit: Flag | None
    # A default, since pickles of earlier releases lack it.
    free_run: Flag = False
    rules: str | None = None
    out: Text | None
    overwrite: Flag
    resume: Flag
    progress: Flag
    limits: Limits
    data: DataSettings
    model: Annotated[ModelSettings, BeforeValidator(model_settings)]
    trainer: TrainerSettings
    logger: _Classes
    callbacks: _Classes
    optimizer: _OneClass
    scheduler: _OneClass

    @classmethod
    def given(cls, config: Mapping[str, Any]) -> Self:
        """Check a partial configuration laid out like config.yaml. What it leaves out takes its default."""
        return cls.of(complete(plain_values(config)))

    @classmethod
    def stored(cls, config: Mapping[str, Any]) -> Self:
        """Read the settings in a run's files, whichever release wrote them. Invalid ones take their defaults."""
        config = with_legacy_defaults(config)
        while True:
            try:
                return cls.given(config)
            except SettingError as error:
                # An earlier release checked a setting only where it was used, so this one had no effect.
                section: Config = config[error.path[0]] if len(error.path) > 1 else config
                key = error.path[:2][-1]
                if key not in section:
                    raise
                del section[key]

    @property
    def has_effects(self) -> bool:
        """Whether the model is a baseline with effects. Given lags, it is so only if effects are asked for."""
        if not isinstance(self.model, AutoSettings):
            return False
        return self.model.reads_raw_windows(self.data) or self.rules is not None or bool(self.model.add_rules)

    @property
    def logs_to_tensorboard(self) -> bool:
        entries: Any = [self.logger] if TARGET in self.logger else self.logger.values()
        return any(entry and entry[TARGET].endswith("TensorBoardLogger") for entry in entries)

    def going_on_from(self, earlier: "RunSettings") -> Self:
        """The settings for resuming the ``earlier`` run. Where a default has changed since, its own value stays."""
        plain = self.plain()
        stored = earlier.plain()
        shipped = self.model.name in preset_names("model") and TARGET not in plain["model"]
        if shipped and self.model.name == earlier.model.name:
            defaults = complete({"model": {"name": self.model.name}})
            for section, key in _CHANGED_DEFAULTS:
                if plain[section][key] == defaults[section][key]:
                    plain[section][key] = stored[section][key]
        return self.of(plain)

    def result_settings(self) -> Config:
        """The settings that affect a run's result, by their dotted keys. They must not change when it is resumed."""
        plain = self.plain()
        parts = {f"{part}.{key}": value for part in ("data", "model", "trainer") for key, value in plain[part].items()}
        return {
            key: plain.get(key)
            for key in ("seed", "coverage", "quantiles", "refit", "rules", "callbacks", "optimizer", "scheduler")
        } | parts
