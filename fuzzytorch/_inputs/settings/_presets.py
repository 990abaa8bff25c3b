"""The shipped YAML files, read without Hydra so that Python callers and ``list`` stay quick."""

import copy
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Any

import yaml

from fuzzytorch._errors import InputError, check_choice
from fuzzytorch._inputs.settings._section import unknown_setting

CONFIG_PACKAGE = "fuzzytorch.configs"
# The groups whose files name classes.
CLASS_GROUPS = ("logger", "callbacks", "optimizer", "scheduler")
GROUPS = ("model", "data", "trainer", "experiment", *CLASS_GROUPS)
TARGET = "_target_"

# Settings as YAML and Hydra hold them, before they are checked.
Config = dict[str, Any]


def preset_names(group: str) -> list[str]:
    entries = (files(CONFIG_PACKAGE) / group).iterdir()
    return sorted(entry.name.removesuffix(".yaml") for entry in entries if entry.name.endswith(".yaml"))


def _text(group: str, name: str) -> str:
    check_choice(group, name, preset_names(group))
    return (files(CONFIG_PACKAGE) / group / f"{name}.yaml").read_text(encoding="utf-8")


@cache
def _parsed(text: str) -> Config:
    return yaml.safe_load(text)


def preset_summary(group: str, name: str) -> str:
    """The file's opening comment."""
    return next(line[2:] for line in _text(group, name).splitlines() if not line.startswith("# @package"))


def preset(group: str, name: str) -> Config:
    """One file of a group, on top of the siblings that its ``defaults`` list names."""
    own = copy.deepcopy(_parsed(_text(group, name)))
    inherited: Config = {}
    for parent in own.pop("defaults", []):
        if parent != "_self_":
            inherited |= preset(group, parent)
    return inherited | own


def overlay(section: str, defaults: Mapping[str, Any], given: Mapping[str, Any] | None) -> Config:
    """``defaults`` with the ``given`` values in place, refusing a key that is not among them."""
    for key in given or {}:
        if key not in defaults:
            raise unknown_setting(key, section, defaults)
    return {**defaults, **(given or {})}


def _complete_model(given: Mapping[str, Any], default: str) -> Config:
    name = given.get("name", default)
    # A file of the user's own names its class, and has taken what it wants of ours through Hydra's defaults.
    if TARGET in given or ("module" in given and name not in preset_names("model")):
        return dict(given)
    return overlay("model", preset("model", name), given)


def complete(given: Mapping[str, Any]) -> Config:
    """A whole configuration from a partial one, whose ``model.name`` selects the model's defaults."""
    root = copy.deepcopy(_parsed((files(CONFIG_PACKAGE) / "config.yaml").read_text(encoding="utf-8")))
    chosen = {group: name for entry in root.pop("defaults")[1:] for group, name in entry.items()}
    root |= {group: preset(group, chosen[group]) for group in ("logger", "callbacks")}
    config = overlay("", root | {"model": {}, "trainer": {}}, given)
    for section in ("data", "model", "trainer", "limits"):
        if not isinstance(config[section], Mapping):
            raise InputError(f"{section} must hold settings, got {config[section]!r}.")
    for section in ("data", "limits"):
        config[section] = overlay(section, root[section], config[section])
    config["model"] = _complete_model(config["model"], chosen["model"])
    # Any further trainer key goes to Lightning's Trainer.
    config["trainer"] = preset("trainer", chosen["trainer"]) | dict(config["trainer"])
    return config
