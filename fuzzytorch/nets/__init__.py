"""A plain ``nn.Module`` for each fuzzy system, from inputs to forecasts, which can also give its rules as data.

The classes of :mod:`fuzzytorch.models` train them. All but :class:`BaselineNet` and :class:`WindowRulesNet` expect
scaled inputs, and forecast on that scale.
"""

# A model file may name these classes and no others.

from fuzzytorch.nets._baseline import (
    TESTED as TESTED,
    BaselineNet,
    Distribution as Distribution,
    Layout as Layout,
    Split as Split,
    term_names as term_names,
    term_weights as term_weights,
)
from fuzzytorch.nets._deep import DeepFuzzyNet
from fuzzytorch.nets._effects import EffectsNet
from fuzzytorch.nets._evolving import EvolvingNet
from fuzzytorch.nets._foreign import ForeignNet as ForeignNet
from fuzzytorch.nets._mfrfnn import MFRFNNNet
from fuzzytorch.nets._net import Net as Net
from fuzzytorch.nets._nfisis import NFISiSNet
from fuzzytorch.nets._recurrent import RecurrentNet as RecurrentNet
from fuzzytorch.nets._rit2fis import RIT2FISNet
from fuzzytorch.nets._rule_base import (
    Conclusion as Conclusion,
    FuzzySet as FuzzySet,
    OwnSet as OwnSet,
    Rule as Rule,
    RuleBase as RuleBase,
    rule_base_in as rule_base_in,
    rule_base_of as rule_base_of,
)
from fuzzytorch.nets._soit2fnn import SOIT2FNNNet
from fuzzytorch.nets._tsk import IT2TSKNet, SingleSystemNet as SingleSystemNet, TSKNet, named_parts as named_parts
from fuzzytorch.nets._window_rules import Reasons as Reasons, WindowRulesNet

__all__ = [
    "BaselineNet",
    "DeepFuzzyNet",
    "EffectsNet",
    "EvolvingNet",
    "IT2TSKNet",
    "MFRFNNNet",
    "NFISiSNet",
    "RIT2FISNet",
    "SOIT2FNNNet",
    "TSKNet",
    "WindowRulesNet",
]
