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
from fuzzytorch.written._effect_conditions import PERIODS as PERIODS
from fuzzytorch.written._effect_parsing import (
    WrittenEffect as WrittenEffect,
    parse_effects as parse_effects,
    rules_text as rules_text,
    with_rules_read as with_rules_read,
)
from fuzzytorch.written._effect_printing import (
    amount_text as amount_text,
    column_text as column_text,
    condition_words as condition_words,
    conditions_text as conditions_text,
    effect_text as effect_text,
    reading_name as reading_name,
)
from fuzzytorch.written._effect_words import MONTHS as MONTHS, WEEKDAYS as WEEKDAYS, Vocabulary as Vocabulary
from fuzzytorch.written._operators import exponent_of as exponent_of, power_hedges as power_hedges
from fuzzytorch.written._parsing import file_text as file_text, on_line as on_line, parse_rules, read_rules
from fuzzytorch.written._printing import condition_text as condition_text
from fuzzytorch.written._shapes import SHAPES as SHAPES, check_numbers as check_numbers
from fuzzytorch.written._system import FuzzySystem
from fuzzytorch.written._tuning import tune

__all__ = ["FuzzySystem", "parse_rules", "read_rules", "tune"]
