"""An import-linter contract: no package reaches past another's ``__init__`` into its modules."""

from typing import Any

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, output

# These only hold packages, each of which has a door of its own.
GROUPS = {f"fuzzytorch.{name}" for name in ("_inputs", "_learning", "_forecasting", "_outputs", "_runs")}


class Doors(Contract):
    def check(self, graph: ImportGraph, verbose: bool, **_: Any) -> ContractCheck:
        found = []
        packages = {child for parent in ("fuzzytorch", *GROUPS) for child in graph.find_children(parent)} - GROUPS
        for package in packages:
            inside = graph.find_descendants(package)
            for module in inside:
                outsiders = graph.find_modules_that_directly_import(module) - inside - {package}
                found += [f"{outsider} imports {module}. Import it from {package}." for outsider in outsiders]
        return ContractCheck(kept=not found, metadata={"found": sorted(found)})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for line in check.metadata["found"]:
            output.print_error(line)
