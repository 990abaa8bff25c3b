"""Data for your own code: a file as a table, generated series, and a table's windows for any Trainer."""

from typing import TYPE_CHECKING, Any

from fuzzytorch._inputs.reading import (
    add_noise,
    ice_cream,
    lorenz,
    mackey_glass,
    narendra_plant,
    read_table,
    rossler,
    sine_plant,
)

if TYPE_CHECKING:
    from fuzzytorch._learning.trainer import WindowDataModule

__all__ = [
    "WindowDataModule",
    "add_noise",
    "ice_cream",
    "lorenz",
    "mackey_glass",
    "narendra_plant",
    "read_table",
    "rossler",
    "sine_plant",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that reading a file does not wait for Lightning.
    if name == "WindowDataModule":
        from fuzzytorch._learning.trainer import WindowDataModule

        return WindowDataModule
    raise AttributeError(f"module 'fuzzytorch.data' has no attribute {name!r}")
