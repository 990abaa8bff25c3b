"""Rule bases that were learnt from other series, and ship with the package. docs/auto.md describes them."""

from fuzzytorch.pretrained._format import pack as pack
from fuzzytorch.pretrained._loading import FOLDER as FOLDER, base_for, load_pretrained

__all__ = ["base_for", "load_pretrained"]
