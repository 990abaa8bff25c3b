"""From the arguments of ``compare`` to the settings of each data set's comparison."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import CLASS_GROUPS, TARGET, Config, RunSettings, as_list, preset_names
from fuzzytorch.backtest import BASELINES, OPTIONS, Comparison, check_shared, settings_by_model, without_rivals
from fuzzytorch.cli._arguments import split_items, text_value
from fuzzytorch.cli._composing import has_own_configs, run_jobs

_NO_SWEEP = "compare takes lists instead of -m, as in models=[tsk,ntsk] seeds=[0,1,2] grid.n_rules=[2,4,8]."
_REFUSED = {
    "-m": _NO_SWEEP,
    "--multirun": _NO_SWEEP,
    "grid": "Name the setting to search, as in grid.n_rules=[2,4,8].",
    "variants": "Name the variant and what it changes, as in variants.few.n_rules=2.",
    "refit": "refit is for train. compare keeps no model.",
    "free_run": "free_run is for train.",
}
# What a model may have of its own. All else must be shared, for all to be scored on the same samples.
_OWN_SECTIONS = ("model", "trainer", "callbacks", "optimizer", "scheduler")
_OWN_DATA = ("lags", "feature_lags", "calendar", "form", "scale_to", "series_scale")


def _value(argument: str) -> Any:
    """Parse an argument's value by Hydra's grammar, in which ``a,b`` and ``range(2,9)`` are lists too."""
    try:
        override = OverridesParser.create().parse_override(argument)
        return list(override.sweep_iterator()) if override.is_sweep_override() else override.value()
    except HydraException as error:
        raise InputError(f'"{argument}" cannot be read. Write a list as [a,b], with no spaces.') from error


def _data_sets(key: str, text: str) -> dict[str, list[str]]:
    """For a list of data sets or of files, the override that chooses each, by its name. Empty for anything else."""
    is_list = text.startswith("[") and text.endswith("]") and not os.path.exists(text)
    if not (is_list or (key != "data.path" and "," in text)):
        return {}
    items = list(dict.fromkeys(split_items(text[1:-1] if is_list else text)))
    if not items:
        raise InputError(f"{key}=[] names nothing.")
    stems = [Path(one).stem for one in items]
    names = stems if len(set(stems)) == len(stems) else items
    return {name: [f"{key}={one}"] for name, one in zip(names, items, strict=True)}


@dataclass
class Request:
    """The arguments, sorted by who reads them.

    Attributes:
        shared: Settings for whichever of several models have them.
        variants: For each variant, its overrides. They apply to the model ``varied``.
        data_sets: For each data set of a list, its overrides.
        launcher: Hydra's own overrides, if they name a launcher.
        rest: What Hydra composes for every model.
    """

    options: dict[str, Any] = field(default_factory=dict)
    grid: dict[str, Any] = field(default_factory=dict)
    shared: dict[str, Any] = field(default_factory=dict)
    variants: dict[str, list[str]] = field(default_factory=dict)
    varied: str | None = None
    data_sets: dict[str, list[str]] = field(default_factory=dict)
    launcher: list[str] = field(default_factory=list)
    rest: list[str] = field(default_factory=list)
    out: str | None = None
    resume: Any = False

    @property
    def is_study(self) -> bool:
        return bool(self.data_sets or self.variants or self.launcher)

    def _add_variant(self, key: str, text: str) -> None:
        _, name, setting = [*key.split(".", 2), ""][:3]
        if not (name and setting):
            raise InputError(_REFUSED["variants"])
        is_whole_key = setting.partition(".")[0] in (*_OWN_SECTIONS, *CLASS_GROUPS, "data")
        self.variants.setdefault(name, []).append(f"{setting}={text}" if is_whole_key else f"model.{setting}={text}")


def read_request(arguments: list[str]) -> Request:
    request = Request()
    several = any(one.startswith("models=") for one in arguments)
    has_variants = any(one.startswith("variants.") for one in arguments)
    for argument in arguments:
        key, equals, text = argument.partition("=")
        section, _, setting = key.partition(".")
        if key in _REFUSED:
            raise InputError(_REFUSED[key])
        if key in ("model", "seed") and "," in text:
            raise InputError(f"For several, write {key}s=[{text.strip('[]')}].")
        if key == "model" and several and not (has_variants or has_own_configs(arguments)):
            raise InputError("Give model= or models=, not both.")
        if not equals:
            request.rest.append(argument)
        elif key in ("cutoffs", "forecasts"):
            request.options[key] = text_value(key, text)
        elif key in OPTIONS:
            request.options[key] = _value(argument)
        elif section == "grid":
            request.grid[setting] = _value(argument)
        elif section == "variants":
            request._add_variant(key, text)
        elif section == "model" and setting and several:
            request.shared[setting] = _value(argument)
        elif key == "model" and several and has_variants:
            request.varied = text
        elif key == "out":
            request.out = text_value(key, text)
        elif key == "resume":
            request.resume = _value(argument)
        elif key.lstrip("+").startswith(("hydra/launcher", "hydra.launcher")):
            request.launcher.append(argument)
        elif key in ("data", "data.path") and _data_sets(key, text):
            request.data_sets |= _data_sets(key, text)
        else:
            request.rest.append(argument)
    if {"folds", "cutoffs"} <= request.options.keys():
        raise InputError("Give folds= or cutoffs=, not both.")
    if request.resume and not request.is_study:
        raise InputError("resume is for train, and for a study, as with data=[a,b]. One comparison starts afresh.")
    return request


def _composed(arguments: list[str]) -> Config | None:
    """The settings that ``train`` would have, or None if Hydra was only asked to show them."""
    found: list[Config] = []
    run_jobs(found.append, arguments, default_out=None, command="compare", own_keys=list(OPTIONS))
    return found[0] if found else None


def _own_sections(name: str, arguments: list[str], shared: Config) -> Config:
    """The sections of a model that Hydra composes apart from the others."""
    config = _composed(arguments)
    assert config is not None
    data = {key: value for key, value in config["data"].items() if value != shared["data"].get(key)}
    common = [key for key in data if key not in _OWN_DATA]
    if common:
        raise InputError(
            f"{name} changes data.{common[0]}, which all models must share. Its own may be: {', '.join(_OWN_DATA)}."
        )
    whole = RunSettings.given(config).plain()
    return {section: whole[section] for section in _OWN_SECTIONS} | {"data": data}


def _choosing(name: str, arguments: list[str], own_name: str) -> list[str]:
    """The arguments with which Hydra composes this model."""
    return (
        arguments
        if name == own_name
        else [*(one for one in arguments if not one.startswith("model=")), f"model={name}"]
    )


def comparison_for(request: Request, data_set: list[str]) -> Comparison | None:
    arguments = [*request.rest, *data_set]
    config = _composed(arguments)
    if config is None:
        return None
    own = RunSettings.given(config).model.plain()
    listed = [*as_list(request.options.get("models", own["name"])), *as_list(request.varied)]
    models = list(dict.fromkeys(map(str, listed)))
    fuzzy = [name for name in without_rivals(models, {}) if name not in BASELINES]
    composed = {
        name: _own_sections(name, _choosing(name, arguments, own["name"]), config)
        for name in fuzzy
        if has_own_configs(arguments) and name not in (*preset_names("model"), own["name"])
    }
    settings = settings_by_model(without_rivals(models, {}), own, composed)
    for key in request.shared:
        check_shared("model", key, settings)
    changes = {
        name: {key: one for key, one in request.shared.items() if key in settings.get(name, ())} for name in models
    }
    varied = request.varied or fuzzy[0]
    if varied not in settings:
        raise InputError(f"{varied} is a baseline, and has no settings to vary.")
    for name, overrides in request.variants.items():
        if name in (*models, *BASELINES) or "." in name:
            raise InputError(f"A variant cannot be called {name}, which is the name of a model or baseline.")
        # A user's class checks its arguments itself, so they need not be in its file.
        added = [f"++{one}" if TARGET in settings[varied] and one.startswith("model.") else one for one in overrides]
        composed[name] = _own_sections(name, [*_choosing(varied, arguments, own["name"]), *added], config)
        own_keys = {one.partition("=")[0] for one in overrides}
        changes[name] = {key: one for key, one in changes[varied].items() if f"model.{key}" not in own_keys}
    return Comparison(config, request.options | {"models": changes, "grid": request.grid}, composed)
