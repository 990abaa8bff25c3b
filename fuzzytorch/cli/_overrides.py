"""Users' text as Hydra's overrides, and Hydra's composed settings as plain values."""

import re
from collections.abc import Iterator
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import GrammarParseError, OmegaConfBaseException
from omegaconf.grammar_parser import parse

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import GROUPS, Config, complete, preset_names
from fuzzytorch.cli._arguments import LIST_KEYS, TEXT_KEYS, key_and_value, split_items, text_value

# In these, ${...} refers to other settings. In the name of a column it is only text.
_PATH_KEYS = ("out", "data.path", "data.dir")


def escaped(value: Any) -> Any:
    """Escape every ``${`` in the value, so that OmegaConf takes it as text and not as an interpolation."""
    if isinstance(value, dict):
        return {key: escaped(item) for key, item in value.items()}
    if isinstance(value, list):
        return [escaped(item) for item in value]
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", value) if isinstance(value, str) else value


def refers_to_settings(text: str) -> bool:
    """Whether the text holds a well-formed ``${...}`` interpolation."""
    if "${" not in text:
        return False
    try:
        parse(text)
    except GrammarParseError:
        return False
    return True


def quoted(value: Any, as_path: bool = False) -> str:
    """Quote a value for Hydra, whose grammar would otherwise reject or retype most paths and many column names."""
    if isinstance(value, list):
        return f"[{','.join(map(quoted, value))}]"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    text = value if as_path and refers_to_settings(value) else escaped(value)
    return QuotedString(text, Quote.single).with_quotes()


def override(argument: str, sweep: bool) -> str:
    """Turn a command-line argument into a Hydra override. In a ``sweep``, commas separate the values to try."""
    key, value = key_and_value(argument) if not argument.startswith("~") else (argument, "")
    if key in GROUPS and value == "null":
        # Hydra takes null for a group only in a file.
        return f"{key}=none" if "none" in preset_names(key) else f"~{key}"
    if key.startswith("data.generator_options.") or key == "model._target_":
        return f"++{argument}"
    setting = key.lstrip("+")
    if setting not in TEXT_KEYS + LIST_KEYS:
        return argument
    # The comma in ${oc.env:NAME,default} does not separate the values of a sweep.
    choices = split_items(value) if sweep and not (setting in _PATH_KEYS and refers_to_settings(value)) else [value]
    return f"{key}={','.join(quoted(text_value(setting, choice), setting in _PATH_KEYS) for choice in choices)}"


def _unset(value: Any, key: str) -> Iterator[str]:
    """The dotted keys whose value is still ``???``, which is how OmegaConf marks a required setting."""
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _unset(item, f"{key}.{name}")
    elif value == "???":
        yield key


def resolved(settings: DictConfig) -> Config:
    """Resolve each ``${...}``, and drop the user's own top-level keys that exist only to be referred to."""
    try:
        config: Any = OmegaConf.to_container(settings, resolve=True)
    except OmegaConfBaseException as error:
        raise InputError(
            f"{error.full_key or 'A setting'} cannot be worked out: {str(error).splitlines()[0]}"
        ) from error
    # The data section is not checked, because ??? may be a real marker of a missing value.
    unset = [key for name, value in config.items() if name != "data" for key in _unset(value, name)]
    if unset:
        raise InputError(f"Give a value for {', '.join(unset)}.")
    referred_to = set(re.findall(r"\$\{\s*\.*(\w+)", str(OmegaConf.to_container(settings, resolve=False))))
    ours = complete({})
    return {key: value for key, value in config.items() if key in ours or key not in referred_to}
