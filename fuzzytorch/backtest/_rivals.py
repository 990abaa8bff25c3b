"""Telling the user's scikit-learn regressors from the names among the models and baselines."""

import importlib
from collections.abc import Mapping
from typing import Any

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings import as_list


def is_rival(entry: Any) -> bool:
    """Whether the entry is a rival: the user's own estimator, or the import path of its class."""
    return hasattr(entry, "fit") or (isinstance(entry, str) and "." in entry)


def _regressor(entry: Any) -> Any:
    from sklearn.base import BaseEstimator, is_regressor

    found = entry
    if isinstance(entry, str):
        module, _, name = entry.rpartition(".")
        try:
            found = getattr(importlib.import_module(module), name)
        except (AttributeError, ImportError, TypeError, ValueError) as error:
            raise InputError(f'"{entry}" cannot be imported: {error}.') from error
    if isinstance(found, type) and issubclass(found, BaseEstimator):
        try:
            found = found()
        except TypeError as error:
            raise InputError(f"{entry} needs arguments, so build it in Python and give it to backtest.") from error
    if not (isinstance(found, BaseEstimator) and is_regressor(found)):
        raise InputError(f"{entry} is not a scikit-learn regressor.")
    return found


def without_rivals(entries: Any, rivals: dict[str, Any]) -> Any:
    """Return the ``entries`` without their regressors, which are added to ``rivals`` by their key or class name."""
    if entries is None:
        return None
    named = isinstance(entries, Mapping)
    # A pipeline or a forest can be iterated over, but is one entry.
    listed = [entries] if is_rival(entries) else as_list(entries)
    rest = {}
    for key, entry in entries.items() if named else enumerate(listed):
        if not is_rival(entry) and not (named and is_rival(key)):
            rest[key] = entry
            continue
        if not is_rival(entry) and entry:
            raise InputError(
                f"{key} takes no settings here, got {entry!r}. Build the regressor with them, and give it."
            )
        regressor = _regressor(entry if is_rival(entry) else key)
        name = str(key) if named and is_rival(entry) else type(regressor).__name__
        if name in rivals:
            raise InputError(f'Two regressors are called {name}. Name them, as in baselines={{"a": one, "b": other}}.')
        rivals[name] = regressor
    return rest if named else list(rest.values())
