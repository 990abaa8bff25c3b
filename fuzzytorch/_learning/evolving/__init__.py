"""Evolving fuzzy systems, which learn their rules one sample at a time.

Users reach them through a model or an estimator. The equations are in docs/evolving.md.
"""

from fuzzytorch._learning.evolving._choice import evolving_system as evolving_system
from fuzzytorch._learning.evolving._system import (
    LEAST_FIRING as LEAST_FIRING,
    Census as Census,
    EvolvingSystem as EvolvingSystem,
)

__all__: list[str] = []
