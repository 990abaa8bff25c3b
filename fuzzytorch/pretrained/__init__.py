"""Weights that were learnt from other series, and ship with the package. docs/baseline.md describes them."""

from fuzzytorch.pretrained._baseline import (
    BASELINE_FILE as BASELINE_FILE,
    baseline_for as baseline_for,
    load_baseline,
    shipped_form as shipped_form,
)
from fuzzytorch.pretrained._loading import FOLDER as FOLDER, base_for, load_pretrained

__all__ = ["base_for", "load_baseline", "load_pretrained"]
