"""Structure learning as plain functions: placing rules, solving their conclusions, and choosing their number.

They work on a bare ``TSK`` or ``IT2TSK``, on one behind an encoder, and on a net made of parts. Each takes the whole
net and its inputs, and runs it in evaluation mode to learn what the layer sees. :mod:`fuzzytorch.callbacks` does the
same around a Lightning Trainer.
"""

from fuzzytorch._learning.structure import FuzzyLayer, fuzzy_layers
from fuzzytorch.structure._functions import fit_consequents, place_rules, self_organise

__all__ = ["FuzzyLayer", "fit_consequents", "fuzzy_layers", "place_rules", "self_organise"]
