"""Fuzzy systems that people write: from text to a module, through training, and back to text.

:func:`parse_rules` and :func:`read_rules` turn variables, words and IF-THEN rules into a :class:`FuzzySystem`, which is
an ``nn.Module``. :func:`tune` fits a copy of it to data, and :meth:`FuzzySystem.text` writes it out again.
"""

from fuzzytorch.written._defuzzifiers import MERGED as MERGED
from fuzzytorch.written._description import (
    FORMULA as FORMULA,
    METHOD_CHOICES as METHOD_CHOICES,
    SUGENO_METHODS as SUGENO_METHODS,
    Clause as Clause,
    Condition as Condition,
    Description as Description,
    Quantity as Quantity,
    Word as Word,
    WrittenRule as WrittenRule,
    clauses as clauses,
    joined as joined,
)
from fuzzytorch.written._operators import exponent_of as exponent_of, power_hedges as power_hedges
from fuzzytorch.written._parsing import file_text as file_text, on_line as on_line, parse_rules, read_rules
from fuzzytorch.written._printing import condition_text as condition_text
from fuzzytorch.written._shapes import SHAPES as SHAPES, check_numbers as check_numbers
from fuzzytorch.written._system import FuzzySystem
from fuzzytorch.written._tuning import tune

__all__ = ["FuzzySystem", "parse_rules", "read_rules", "tune"]
