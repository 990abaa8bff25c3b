"""Fuzzy regressors and classifiers with scikit-learn's interface.

They work in pipelines and searches, and each shows what it has learnt with ``show_rules`` and ``plot_hist``.
:class:`TSKRegressor` and :class:`TSKClassifier` are trained by gradient, and are the general choice. The NFISiS family
(:class:`NMR`, :class:`NTSK` and their variants) makes its rules directly from intervals of the target. The evolving
systems (:class:`ETS` and the others) learn from a stream. None of them imports Lightning.
"""

from fuzzytorch.estimators._ensembles import RFNTSK, RNMR, RNTSK
from fuzzytorch.estimators._evolving import EMG, EPL, EPLKRLSDISCO, ETS, EPLPlus, ExTS, SimplETS
from fuzzytorch.estimators._genetic import GenNMR, GenNTSK
from fuzzytorch.estimators._partition import NMC, NMR, NTSK
from fuzzytorch.estimators._tsk import TSKClassifier, TSKRegressor

__all__ = [
    "EMG",
    "EPL",
    "EPLKRLSDISCO",
    "ETS",
    "NMC",
    "NMR",
    "NTSK",
    "RFNTSK",
    "RNMR",
    "RNTSK",
    "EPLPlus",
    "ExTS",
    "GenNMR",
    "GenNTSK",
    "SimplETS",
    "TSKClassifier",
    "TSKRegressor",
]
