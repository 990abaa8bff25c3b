"""Fuzzy layers for any PyTorch model.

:class:`TSK`, :class:`IT2TSK` and :class:`FuzzyStack` are whole fuzzy systems, which can stand where an ``nn.Linear``
would. The other classes are their parts: fuzzy sets, antecedents (the IF part of the rules), consequents (the THEN
part) and type reducers. Memberships and firing strengths pass between parts as logarithms, so that they do not
underflow. The layers need torch alone, and keep no hidden state.
"""

from fuzzytorch.layers._antecedents import Antecedent, CoAntecedent, IntervalAntecedent
from fuzzytorch.layers._band import EDGES as EDGES, Band as Band
from fuzzytorch.layers._conditions import Conditions as Conditions
from fuzzytorch.layers._consequents import (
    Affine as Affine,
    ConstantConsequent,
    IntervalLinearConsequent,
    LinearConsequent,
    MamdaniConsequent,
    SignedIntervalConsequent as SignedIntervalConsequent,
)
from fuzzytorch.layers._effects import (
    Effect,
    Effects,
    PerUnit,
    Side as Side,
    When,
    plain_effect as plain_effect,
    set_degree as set_degree,
)
from fuzzytorch.layers._fading_consequent import (
    FadingConsequent as FadingConsequent,
    coefficients_at as coefficients_at,
)
from fuzzytorch.layers._firing import DropRule, LogTransformation, RuleWeights
from fuzzytorch.layers._gates import FeatureGates, Gates as Gates, RuleGates
from fuzzytorch.layers._interval_sets import (
    INTERVAL_SETS as INTERVAL_SETS,
    IntervalSets,
    UncertainMeanSets,
    UncertainTriangularSets,
    UncertainWidthSets,
)
from fuzzytorch.layers._modules import ModuleBank as ModuleBank
from fuzzytorch.layers._parameters import Positive, UnitInterval
from fuzzytorch.layers._recurrence import LinkLayer, MemoryNeuron, StateMachine
from fuzzytorch.layers._reducers import BMM, KarnikMendel, NieTan, QFactor, Reducer
from fuzzytorch.layers._rule_editing import PerRule as PerRule, undoing_edits as undoing_edits
from fuzzytorch.layers._sets import (
    TYPE_1_SETS as TYPE_1_SETS,
    BellSets,
    GaussianSets,
    Sets,
    TrapezoidalSets,
    TriangularSets,
    TwoSidedGaussianSets,
)
from fuzzytorch.layers._sparse_antecedent import SparseAntecedent as SparseAntecedent
from fuzzytorch.layers._stack import FuzzyStack
from fuzzytorch.layers._system import RuleSystem as RuleSystem
from fuzzytorch.layers._t_norms import Dombi, Firing, Product, SoftMin, Yager
from fuzzytorch.layers._tsk import IT2TSK, TSK

__all__ = [
    "BMM",
    "IT2TSK",
    "TSK",
    "Antecedent",
    "BellSets",
    "CoAntecedent",
    "ConstantConsequent",
    "Dombi",
    "DropRule",
    "Effect",
    "Effects",
    "FeatureGates",
    "Firing",
    "FuzzyStack",
    "GaussianSets",
    "IntervalAntecedent",
    "IntervalLinearConsequent",
    "IntervalSets",
    "KarnikMendel",
    "LinearConsequent",
    "LinkLayer",
    "LogTransformation",
    "MamdaniConsequent",
    "MemoryNeuron",
    "NieTan",
    "PerUnit",
    "Positive",
    "Product",
    "QFactor",
    "Reducer",
    "RuleGates",
    "RuleWeights",
    "Sets",
    "SoftMin",
    "StateMachine",
    "TrapezoidalSets",
    "TriangularSets",
    "TwoSidedGaussianSets",
    "UncertainMeanSets",
    "UncertainTriangularSets",
    "UncertainWidthSets",
    "UnitInterval",
    "When",
    "Yager",
]
