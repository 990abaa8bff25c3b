"""``key=value`` arguments whose values are users' text: paths and column names."""

import re
from typing import Any

from fuzzytorch._errors import InputError, check_choice, check_count

# The values of these keys are taken as they were typed, where Hydra would read them as numbers, lists or sweeps.
TEXT_KEYS = (
    *("out", "run", "config", "rules", "data.path", "data.dir", "data.target", "data.id"),
    *("data.time", "data.time_format", "data.timezone", "data.resample"),
    *("data.encoding", "data.separator", "data.decimal", "data.sheet"),
)
LIST_KEYS = ("data.features", "data.known", "data.na_values", "data.holidays")

_ITEM = re.compile(r"""\s*("[^"]*"|'[^']*'|(?:\([^()]*\)|\[[^\[\]]*\]|[^,])*?)\s*(?:,|$)""")


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def split_items(text: str) -> list[str]:
    """Split at the commas that are outside quotes and brackets."""
    return [_unquoted(item) for item in _ITEM.findall(text) if item]


def text_value(key: str, text: str) -> Any:
    """Read the value of a key as text, or as a list of texts, so that a column called 2020 keeps its name."""
    if key in (*LIST_KEYS, "trust", "cutoffs") and (key, text) != ("data.holidays", "null"):
        return split_items(text[1:-1] if text.startswith("[") and text.endswith("]") else text)
    if not text:
        raise InputError(f"{key}= needs a value.")
    if key in ("data.time", "data.header") and text.lower() in ("false", "true"):
        return text.lower() == "true"
    if (
        key in ("data.time", "data.id", "data.target")
        and text[0] + text[-1] == "[]"
        and len(names := split_items(text[1:-1])) > 1
    ):
        return names
    if key in ("data.header", "data.max_unpacked_mb") and re.fullmatch(r"[0-9]+(\.[0-9]+)?", text):
        return float(text) if "." in text else int(text)
    return None if text == "null" and key != "data.target" else _unquoted(text)


def key_and_value(argument: str) -> tuple[str, str]:
    key, equals, value = argument.partition("=")
    if not equals:
        raise InputError(f'Expected key=value, got "{argument}". For a file, write data.path={argument}.')
    return key, value


def parse(arguments: list[str], keys: tuple[str, ...]) -> dict[str, Any]:
    """Parse ``key=value`` arguments into a dictionary, refusing any key that is not among ``keys``."""
    pairs = map(key_and_value, arguments)
    return {check_choice("setting", key, keys): text_value(key, value) for key, value in pairs}


def count_value(key: str, text: str, least: int = 1) -> int:
    """The whole number that ``text`` spells. Anything else is refused as a value of ``key``."""
    return check_count(key, int(text) if text.isdecimal() else text, least)


def required(given: dict[str, Any], key: str, what: str) -> None:
    """Refuse arguments that lack the key. ``what`` completes the sentence "Say ..."."""
    if given.get(key) is None:
        raise InputError(f"Say {what}.")
