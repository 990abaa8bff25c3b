"""Rules for rows without time: columns to numbers, the net, how it is learnt, and its words."""

from fuzzytorch._learning.table_rules._encoding import Encoding as Encoding, Feature as Feature, as_words as as_words
from fuzzytorch._learning.table_rules._histograms import draw_conditions as draw_conditions
from fuzzytorch._learning.table_rules._learning import (
    default_steps as default_steps,
    held_out_rows as held_out_rows,
    learn_rules as learn_rules,
)
from fuzzytorch._learning.table_rules._net import TableRules as TableRules
from fuzzytorch._learning.table_rules._wording import WordedRules as WordedRules

__all__: list[str] = []
