"""Neuro-fuzzy layers and forecasting models for PyTorch."""

import sys
from typing import TYPE_CHECKING, Any

from fuzzytorch._errors import InputError
from fuzzytorch._moved import MovedModules

if TYPE_CHECKING:
    from fuzzytorch.forecaster import Forecaster

__all__ = ["Forecaster", "InputError", "__version__"]
__version__ = "0.1.0"

sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the layers do not wait for pandas, nor --help for torch.
    if name == "Forecaster":
        from fuzzytorch.forecaster import Forecaster

        return Forecaster
    raise AttributeError(f"module 'fuzzytorch' has no attribute {name!r}")
