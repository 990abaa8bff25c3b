"""A LightningModule for each fuzzy system, with its net, loss, optimiser and callbacks.

Give one to any Lightning ``Trainer``, with loaders of ``(x, y)`` batches. ``x`` is ``[rows, in_features]``, best
standardised, and ``y`` is ``[rows, out_features]``, or ``[rows]`` for one output. A target is missing if it is NaN, or
false in an optional third tensor, ``observed``. The trained ``nn.Module`` is the model's ``net``.

``fit`` keeps whatever was loaded into the net, set by hand or trained before, and initialises only the rest. To start
afresh, build a new model. The ``fine_tune`` epochs of some models work best with all training rows in one batch.
"""

# model.module may name these classes and no others.

from fuzzytorch.models._auto import GivenRulesModel
from fuzzytorch.models._baseline import BaselineModel
from fuzzytorch.models._deep import DeepFuzzyModel
from fuzzytorch.models._effects import EffectsModel
from fuzzytorch.models._evolving import EvolvingModel
from fuzzytorch.models._foreign import as_model as as_model
from fuzzytorch.models._mfrfnn import MFRFNNModel
from fuzzytorch.models._model import Model as Model
from fuzzytorch.models._nfisis import EnsembleNFISiSModel, GeneticNFISiSModel, NFISiSModel
from fuzzytorch.models._origin_weights import origin_weights as origin_weights
from fuzzytorch.models._rit2fis import RIT2FISModel
from fuzzytorch.models._soit2fnn import SOIT2FNNModel
from fuzzytorch.models._tsk import ANFISModel, IT2TSKModel, TSKModel
from fuzzytorch.models._window_rules import WindowRulesModel

__all__ = [
    "ANFISModel",
    "BaselineModel",
    "DeepFuzzyModel",
    "EffectsModel",
    "EnsembleNFISiSModel",
    "EvolvingModel",
    "GeneticNFISiSModel",
    "GivenRulesModel",
    "IT2TSKModel",
    "MFRFNNModel",
    "NFISiSModel",
    "RIT2FISModel",
    "SOIT2FNNModel",
    "TSKModel",
    "WindowRulesModel",
]
