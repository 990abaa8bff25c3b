"""The error for a user's mistake, and the checks that raise it."""

import difflib
import importlib
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(ValueError):
    """A file, column or setting that cannot be used. The command line exits with status 2 on it."""


def suggestion(name: object, options: Iterable[str]) -> str:
    """`` Did you mean "x"?`` for the closest option, or nothing when none is close."""
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(str(name).strip().casefold(), folded, n=1)
    return f' Did you mean "{folded[close[0]]}"?' if close else ""


def unknown_choice(what: str, name: Any, options: list[str]) -> InputError:
    return InputError(f'Unknown {what} "{name}".{suggestion(name, options)} Choices: {", ".join(options)}.')


def check_choice(what: str, name: Any, options: Iterable[str]) -> str:
    options = list(options)
    if name not in options:
        raise unknown_choice(what, name, options)
    return name


def look_up(what: str, name: Any, table: Mapping[str, T]) -> T:
    return table[check_choice(what, name, table)]


def check_count(what: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{what} must be a whole number of at least {least}, got {value!r}.")
    return int(value)


def check_flag(what: str, value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"{what} must be true or false, got {value!r}.")
    return bool(value)


def check_number(what: str, value: Any, low: float = 0.0, high: float = math.inf) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or not low <= value <= high:
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{what} must be a number {span}, got {value!r}.")
    return float(value)


def optional(module: str, extra: str, purpose: str) -> Any:
    """Import a module that only one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'{purpose} needs {module.partition(".")[0]}. In the folder of fuzzytorch, run: pip install ".[{extra}]"\n'
            f'Without that folder, run: pip install "fuzzytorch-zoo[{extra}]"'
        ) from error


@contextmanager
def memory_checked() -> Iterator[None]:
    """The limits are checked beforehand, but the machine may have less memory than they allow."""
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not re.search("allocate memory|out of memory|bad_alloc", str(error)):
            raise
        raise InputError(
            "There is not enough memory for this run. Ask for fewer rules, lags or steps, or use fewer rows."
        ) from error
