"""The folders are those that the import contract and docs/architecture.md describe."""

import importlib
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
SOURCE = ROOT / "fuzzytorch"
PUBLIC = {path.parent.name for path in SOURCE.glob("[!_]*/__init__.py")}
PRIVATE = {f"{path.parent.parent.name}.{path.parent.name}" for path in SOURCE.glob("_*/*/__init__.py")}


def test_every_package_has_a_place_in_the_order_of_imports():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"][0]
    listed = {name for layer in contract["layers"] for name in layer.split(" | ")}
    modules = {path.stem for path in SOURCE.glob("*.py")} - {"__init__"}
    assert listed == PUBLIC | PRIVATE | modules


def test_the_architecture_page_names_every_package():
    named = set(re.findall(r"`([\w.]+)`", (ROOT / "docs" / "architecture.md").read_text()))
    assert (PUBLIC | PRIVATE) - named == set()


def test_a_package_without_an_underscore_offers_something():
    assert [name for name in PUBLIC if not importlib.import_module(f"fuzzytorch.{name}").__all__] == []
