"""Classes that a configuration names by ``_target_``, and which of them a stored file may name."""

import importlib
import inspect
import os
import re
import sys
from collections.abc import Iterator, Mapping
from functools import cache, partial, reduce
from typing import Any

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings._presets import CLASS_GROUPS, TARGET, preset, preset_names
from fuzzytorch._inputs.settings._section import as_list

_OUR_CLASSES = re.compile(r"fuzzytorch\.(layers|models|nets|optim)\.[A-Z]\w*")
# Given one of these arguments, even a shipped logger or callback would write wherever a stored file says.
_PATH_ARGUMENTS = {"_args_", "dirpath", "filename", "name", "save_dir", "sub_dir", "version"}
# These keys steer Hydra's instantiate, and make no difference for plain values.
_IGNORED = ("_convert_", "_recursive_")


class TargetImportError(InputError):
    """A class that the settings name cannot be found on this machine."""


def _entries(value: Any) -> Iterator[Mapping[str, Any]]:
    """Find every mapping with a ``_target_`` in the value, at any depth."""
    if isinstance(value, Mapping):
        if TARGET in value:
            yield value
        value = list(value.values())
    for item in value if isinstance(value, list | tuple) else ():
        yield from _entries(item)


@cache
def _shipped_targets() -> list[str]:
    presets = [preset(group, name) for group in CLASS_GROUPS for name in preset_names(group)]
    return [entry[TARGET] for entry in _entries(presets)]


def _is_harmless(entry: Mapping[str, Any]) -> bool:
    name = entry[TARGET]
    return bool(_OUR_CLASSES.fullmatch(str(name))) or (name in _shipped_targets() and _PATH_ARGUMENTS.isdisjoint(entry))


def check_trusted(config: Mapping[str, Any], trust: Any, source: object) -> None:
    """Refuse stored settings that name a class which is neither shipped nor in ``trust``. Nothing is imported."""
    trusted = [one if isinstance(one, str) else f"{one.__module__}.{one.__qualname__}" for one in _trust_list(trust)]
    named = _entries([config.get(section) for section in ("model", *CLASS_GROUPS)])
    untrusted = dict.fromkeys(str(one[TARGET]) for one in named if not _is_harmless(one) and one[TARGET] not in trusted)
    if not all(part.isidentifier() for name in untrusted for part in name.split(".")):
        raise InputError(f"{source} is damaged: one of its {TARGET} settings is not the name of a class.")
    if untrusted:
        raise InputError(
            f"{source} names code to run: {', '.join(untrusted)}. It would be imported, and called with the arguments "
            f"stored there. If you trust that, add trust=[{','.join(untrusted)}], or in Python trust={list(untrusted)}."
        )


def _trust_list(trust: Any) -> list[Any]:
    listed = [trust] if callable(trust) else as_list(trust)
    if not all(isinstance(one, str) or hasattr(one, "__qualname__") for one in listed):
        raise InputError(f'trust must list classes or their full names, as in trust=["my_nets.Net"]; got {trust!r}.')
    return listed


def _imported(name: str) -> Any:
    """Import a module, or return None if there is none of that name. The working folder is searched last."""
    for retried in (False, True):
        try:
            return importlib.import_module(name)
        except ModuleNotFoundError as error:
            if not f"{name}.".startswith(f"{error.name}."):
                raise
            here = os.getcwd()
            if retried or here in sys.path or not any(map(os.path.exists, (error.name or "", f"{error.name}.py"))):
                break
            sys.path.append(here)
            importlib.invalidate_caches()
    return None


def locate(name: Any, where: str) -> Any:
    """Import the object with this dotted name. ``where`` is the setting that gave it, for messages."""
    parts = str(name).split(".")
    if len(parts) < 2 or not all(part.isidentifier() for part in parts):
        raise InputError(f"{where}.{TARGET} must be a module and a class, as in my_nets.Net; got {name!r}.")
    for cut in range(len(parts) - 1, 0, -1):
        try:
            module = _imported(".".join(parts[:cut]))
            if module:
                return reduce(getattr, parts[cut:], module)
        except (AttributeError, ImportError, SyntaxError) as error:
            raise TargetImportError(f"{where}.{TARGET}={name} cannot be imported: {error}") from error
    raise TargetImportError(
        f"{where}.{TARGET}={name} cannot be imported: there is no module {parts[0]}. Install it, or run the command "
        "in the folder that holds it."
    )


def parameters_of(kind: Any) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(kind).parameters
    except (TypeError, ValueError):
        return {}


def instantiate(value: Any, where: str, offered: Mapping[str, Any] | None = None) -> Any:
    """Build each mapping that has a ``_target_``, as Hydra does, with its ``_partial_`` and ``_args_``.

    Hydra's own function would also resolve any ``${...}`` in a stored file. A class gets those of the ``offered``
    arguments that it names and the mapping leaves out.
    """
    if isinstance(value, list):
        return [instantiate(item, where, offered) for item in value]
    if not isinstance(value, Mapping):
        return value
    given = {key: instantiate(item, f"{where}.{key}", offered) for key, item in value.items() if key not in _IGNORED}
    if TARGET not in given:
        return given
    name = given.pop(TARGET)
    positional = given.pop("_args_", [])
    deferred = given.pop("_partial_", False)
    kind = locate(name, where)
    open_names = list(parameters_of(kind))[len(positional) :]
    arguments = {key: one for key, one in (offered or {}).items() if key in open_names} | given

    if not callable(kind):
        raise InputError(f"{where}.{TARGET}={name} is not a class or a function.")
    return partial(kind, *positional, **arguments) if deferred else call(kind, where, *positional, **arguments)


def call(kind: Any, where: str, /, *positional: Any, **arguments: Any) -> Any:
    """Call ``kind``, and report any exception as a mistake in the setting ``where``."""
    try:
        return kind(*positional, **arguments)
    except InputError:
        raise
    except Exception as error:  # It is anyone's class, and may raise any type.
        raise InputError(f"{where} cannot be built. {type(error).__name__}: {error}") from error
