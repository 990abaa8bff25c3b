"""Handing the command line to Hydra, and putting its errors in our words."""

import argparse
import os
import re
import shutil
import socket
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, open_dict
from omegaconf.errors import OmegaConfBaseException

from fuzzytorch._errors import InputError, check_choice, optional, suggestion, unknown_choice
from fuzzytorch._inputs.settings import (
    CLASS_GROUPS,
    CONFIG_PACKAGE,
    GROUPS,
    Config,
    check_trusted,
    complete,
    preset,
    preset_names,
    read_config,
    with_legacy_defaults,
)
from fuzzytorch._outputs.storage import unfinished_part
from fuzzytorch.cli._arguments import text_value
from fuzzytorch.cli._messages import plain_messages
from fuzzytorch.cli._overrides import escaped, override, quoted, refers_to_settings, resolved

# Hydra is to write and log nothing of its own.
_SILENT = [
    "hydra.run.dir=.",
    "hydra.output_subdir=null",
    "hydra/job_logging=none",
    "hydra/hydra_logging=none",
]
_HYDRA_VERSION = "1.3"
WHICH_RUN = "Say which run to resume, as in out=runs/a."
_SWEEP_FLAGS = {"-m", "--multirun"}
# Hydra's options that take a value, and their short forms.
_VALUED_FLAGS = ("--cfg", "--package", "--config-dir", "--config-name")
_LONG_FLAGS = {"-c": "--cfg", "-p": "--package", "-cd": "--config-dir", "-cn": "--config-name"}
# For each of Hydra's launchers, its plugin and the extra that installs it.
_LAUNCHERS = {
    "joblib": ("joblib", "joblib"),
    "submitit_local": ("submitit", "slurm"),
    "submitit_slurm": ("submitit", "slurm"),
}


def check_launcher(name: str, sweep: bool) -> None:
    if name not in _LAUNCHERS:
        return
    if not sweep:
        raise InputError(f"hydra/launcher={name} runs the jobs of a sweep. Add -m.")
    plugin, extra = _LAUNCHERS[name]
    optional(f"hydra_plugins.hydra_{plugin}_launcher", extra, f"hydra/launcher={name}")


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


def _check_choices(argument: str) -> None:
    key, _, value = argument.partition("=")
    if key == "data" and value.startswith("[") and "," in value:
        # Hydra would lay the files over each other, so that only the last one counted.
        raise InputError(f"{key}= takes one name here. To run each, write -m {key}={value.strip('[]')}.")
    if key in GROUPS and value != "null" and "(" not in value:
        for name in filter(None, re.split(r"[][,\s]", value)):
            check_choice(key, name, preset_names(key))


def _register_earlier(path: str, trust: list[str]) -> str:
    """Offer an earlier run's settings to Hydra as plain values, and return their name."""
    config = complete(with_legacy_defaults(read_config(path)))
    check_trusted(config, trust, path)
    ConfigStore.instance().store("earlier_run", escaped(config) | {"out": None, "overwrite": False, "resume": False})
    return "earlier_run"


def _with_own_class(overrides: list[str]) -> list[str]:
    """A class that is named without a model's file is not to get the default model's settings."""
    keys = {one.partition("=")[0].lstrip("+") for one in overrides}
    if "model._target_" not in keys or keys & {"model", "experiment"}:
        return overrides
    ConfigStore.instance().store("own_class", {"_target_": "???"}, group="model")
    return ["model=own_class", *(f"++{one}" if one.startswith("model.") else one for one in overrides)]


def _explained(error: Exception, overrides: list[str], own_keys: Sequence[str], command: str) -> InputError:
    unknown = re.search(r"Could not override '([^']+)'", str(error))
    if unknown:
        key = unknown[1]
        models = [one[6:].split(",")[0] for one in overrides if one.startswith("model=")]
        if models and models[-1] not in preset_names("model") and key.startswith("model."):
            return InputError(f'Unknown setting "{key}". Add --cfg job to see them all, or write +{key}= to add it.')
        shipped = [name for name in models[-1:] if name in preset_names("model")]
        config = complete({"model": preset("model", shipped[0])} if shipped else {})
        known = [
            *config,
            *own_keys,
            "experiment",
            *(f"{part}.{name}" for part in (*GROUPS[:3], "limits") for name in config[part]),
        ]
        owners = [name for name in preset_names("model") if key in {f"model.{own}" for own in preset("model", name)}]
        if owners and key not in known:
            return InputError(f'"{key}" is not a setting of this model. These have it: {", ".join(owners)}.')
        if key.startswith("hydra."):
            return InputError(f'Unknown setting "{key}". In place of -m, add --cfg hydra to see Hydra\'s own.')
        if key in GROUPS:
            return InputError(f"{key}= cannot be changed in an earlier run's settings; only single keys can.")
        group = key.partition(".")[0]
        if group in CLASS_GROUPS:
            return InputError(f'Unknown setting "{key}". Choose a {group}= that has it, or write +{key}= to add it.')
        if key in known:
            return InputError(f'"{key}" does not go with the other settings. Add --cfg job to see which there are.')
        return InputError(f'Unknown setting "{key}".{suggestion(key, known)} Add --cfg job to see them all.')
    if isinstance(error, MissingConfigException) and error.options:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        return unknown_choice(group, name, [one for one in error.options if one != "own_class"])
    if "Ambiguous value" in str(error):
        sweep = ", or add -m to run each value" if command == "train" else ""
        return InputError(f"{str(error).splitlines()[0]}. Write a list as [a,b]{sweep}.")
    return InputError(f"The settings cannot be read: {str(error).splitlines()[0]}")


@contextmanager
def _command_line(command: str, arguments: list[str]) -> Iterator[None]:
    argv = sys.argv
    full_error = os.environ.get("HYDRA_FULL_ERROR")
    # With this set, Hydra raises an error instead of printing a traceback and exiting.
    sys.argv = [f"fuzzytorch {command}", *arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        yield
    finally:
        sys.argv = argv
        if full_error is None:
            del os.environ["HYDRA_FULL_ERROR"]
        else:
            os.environ["HYDRA_FULL_ERROR"] = full_error


@contextmanager
def _help_unchecked() -> Iterator[None]:
    """From Python 3.14, argparse checks each option's help. One of Hydra's is no string, and fails that."""
    check = getattr(argparse.ArgumentParser, "_check_help", None)
    if check is None:
        yield
        return

    def check_if_text(parser: argparse.ArgumentParser, action: argparse.Action) -> None:
        if isinstance(action.help, str):
            check(parser, action)

    parser_class: Any = argparse.ArgumentParser
    parser_class._check_help = check_if_text
    try:
        yield
    finally:
        parser_class._check_help = check


def _run_once(job: Callable[[DictConfig], None], name: str, overrides: list[str]) -> None:
    """What ``hydra.main`` does for one run that asks nothing of Hydra itself, without composing the settings twice."""
    with hydra.initialize_config_module(CONFIG_PACKAGE, version_base=_HYDRA_VERSION):
        config = hydra.compose(name, overrides, return_hydra_config=True)
    current = HydraConfig.instance()
    before = current.cfg
    current.set_config(config)
    with open_dict(config):
        del config["hydra"]
    try:
        job(config)
    finally:
        current.cfg = before


def _flags_and_settings(arguments: list[str], command: str) -> tuple[dict[str, str], list[str]]:
    flags = {}
    settings = []
    pending = iter(argument for argument in arguments if argument not in _SWEEP_FLAGS)
    for argument in pending:
        flag, equals, value = argument.partition("=")
        flag = _LONG_FLAGS.get(flag, flag)
        if flag in _VALUED_FLAGS:
            flags[flag] = value if equals else next(pending, "job" if flag == "--cfg" else "")
            if not flags[flag]:
                raise InputError(f"{flag} needs a value.")
        elif argument == "--resolve":
            flags[argument] = ""
        elif argument.startswith("-"):
            raise InputError(
                f'Unknown option {argument}. Settings are written key=value; see "fuzzytorch {command} --help".'
            )
        else:
            settings.append(argument)
    if "--config-dir" in flags:
        flags["--config-dir"] = folder = str(Path(flags["--config-dir"]).expanduser())
        if not Path(folder).is_dir():
            raise InputError(f"--config-dir {folder} is not a folder.")
    if "--resolve" in flags and "--cfg" not in flags:
        raise InputError("--resolve goes with --cfg job.")
    return flags, settings


def has_own_configs(arguments: Sequence[str]) -> bool:
    """Whether Hydra is to look in folders of the user's too."""
    return any(one.partition("=")[0].lstrip("+") in ("--config-dir", "-cd", "hydra.searchpath") for one in arguments)


def _remove_if_unused(folder: Path) -> None:
    """Hydra makes a folder for a sweep and each of its jobs, though ``out`` may send the runs elsewhere."""
    if folder.is_dir() and all(one.is_dir() or one.name == "multirun.yaml" for one in folder.rglob("*")):
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            folder.parent.rmdir()


def run_jobs(
    job: Callable[[Config], None],
    arguments: list[str],
    default_out: str | None,
    command: str = "train",
    own_keys: Sequence[str] = (),
) -> None:
    """Call ``job`` with each configuration that the arguments describe.

    ``default_out`` is a new folder, for a command that needs one. ``own_keys`` are those that the ``command`` has
    already taken out; a misspelt key may have meant one.
    """
    sweep = bool(_SWEEP_FLAGS & set(arguments))
    flags, settings = _flags_and_settings(arguments, command)
    taken: dict[str, Any] = {}
    overrides = []
    showing = "--cfg" in flags
    for argument in settings:
        key, equals, value = argument.partition("=")
        if equals and key in ("config", "out", "trust"):
            taken[key] = text_value(key, value)
            continue
        if key == "hydra/launcher":
            check_launcher(value, sweep or showing)
        if not has_own_configs(arguments):
            _check_choices(argument)
        overrides.append(override(argument, sweep))
    out = taken.get("out")
    earlier = taken.get("config")
    fixed_out = None if out is None or refers_to_settings(out) else str(Path(out).expanduser())
    if fixed_out and Path(fixed_out).is_file():
        raise InputError(f"out={fixed_out} is a file, and a run needs a folder.")
    if earlier and "--config-name" in flags:
        raise InputError("Give config= or --config-name, not both.")
    if "resume=true" in map(str.lower, overrides):
        alone = "--config-name" not in flags and all(
            one.lower().startswith(("resume=", "progress=")) for one in overrides
        )
        if alone and not earlier:
            if fixed_out is None:
                raise InputError(WHICH_RUN)
            earlier = str(unfinished_part(Path(fixed_out)))
    name = _register_earlier(earlier, taken.get("trust", [])) if earlier else "config"
    if not earlier and "--config-name" not in flags:
        overrides = _with_own_class(overrides)
    ours = [*_SILENT, f"hydra.sweep.dir={quoted(fixed_out or default_out or '.')}"]
    if out is not None:
        ours.append(f"out={quoted(fixed_out) if fixed_out else quoted(out, as_path=True)}")
    options = (["--multirun"] if sweep and not showing else []) + [
        part for pair in flags.items() for part in pair if part
    ]
    mistakes: list[InputError] = []
    home = _process()

    def guarded(config: DictConfig) -> None:
        # Hydra would print lines of its own about an error that passed through it. A sweep goes on.
        away = _process() != home
        try:
            with plain_messages() if away else nullcontext():
                job(resolved(config))
        except InputError as error:
            mistakes.append(error)
            if sweep:
                print(f"This run failed: {error}", file=sys.stderr)
            if away:
                # From another process, only Hydra can bring the failure home. It does so after the last job.
                raise InputError(f"Not every run succeeded. The first failure: {error}") from None

    try:
        if sweep or flags or any("hydra" in argument for argument in arguments):
            with _command_line(command, [*options, *ours, *overrides]), _help_unchecked():
                hydra.main(f"pkg://{CONFIG_PACKAGE}", name, version_base=_HYDRA_VERSION)(guarded)()
        else:
            _run_once(guarded, name, [*ours, *overrides])
    except (HydraException, OmegaConfBaseException) as error:
        raise _explained(error, overrides, own_keys, command) from error
    finally:
        if sweep and default_out and not fixed_out:
            _remove_if_unused(Path(default_out))
    if mistakes:
        raise InputError(f"{len(mistakes)} of the runs failed.") if sweep else mistakes[0]
