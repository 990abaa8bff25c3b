"""The earlier names of private packages. A pickle names the module of each class in it, so these must still import."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_MOVED = {
    "evolving": "_learning.evolving",
    "figures": "_outputs.figures",
    "fitted": "_forecasting.predictors",
    "fitting": "_runs.forecast",
    "methods": "_learning.methods",
    "report": "_outputs.report",
    "reproduce": "_runs.reproduce",
    "samples": "_inputs.samples",
    "series": "_inputs.series",
    "settings": "_inputs.settings",
    "storage": "_outputs.storage",
    "streams": "_forecasting.updates",
    "structure": "_learning.structure",
    "tables": "_inputs.reading",
    "tabular": "_learning.table_rules",
    "tasks": "_runs.regression",
    "training": "_learning.trainer",
}


def _present_name(name: str) -> str | None:
    """The name that a module has today, if it has moved."""
    root, *path = name.split(".")
    if root != "fuzzytorch" or not path or path[0] not in _MOVED:
        return None
    # This name is now a public package's. Only the private modules that it once held have moved.
    if path[0] == "structure" and path[1:] in ([], ["_functions"]):
        return None
    return ".".join([root, _MOVED[path[0]], *path[1:]])


class MovedModules(MetaPathFinder, Loader):
    """Answers the import of an earlier name with the module that has taken its place."""

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if _present_name(fullname) else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(_present_name(module.__name__)))
