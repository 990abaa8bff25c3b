"""Rules in the user's names and units: as words, tables and plots."""

from fuzzytorch.explain._baseline_rules import (
    BASELINE_DESCRIPTION as BASELINE_DESCRIPTION,
    BLEND_DESCRIPTION as BLEND_DESCRIPTION,
    baseline_inputs as baseline_inputs,
    baseline_parts as baseline_parts,
    baseline_rules as baseline_rules,
    blended_rules as blended_rules,
)
from fuzzytorch.explain._breakdown import (
    HELD as HELD,
    LATEST as LATEST,
    Breakdown as Breakdown,
    decimals_for as decimals_for,
    fixed as fixed,
    whole_amounts as whole_amounts,
)
from fuzzytorch.explain._explanation import (
    FORECAST as FORECAST,
    explanation as explanation,
    summary_rows as summary_rows,
    warn_if_unfamiliar as warn_if_unfamiliar,
)
from fuzzytorch.explain._html import rule_html as rule_html
from fuzzytorch.explain._inner import inner_rules as inner_rules
from fuzzytorch.explain._markdown import code_block as code_block
from fuzzytorch.explain._memberships import membership_curves as membership_curves
from fuzzytorch.explain._modules import rules_of
from fuzzytorch.explain._named_rules import NamedRules as NamedRules
from fuzzytorch.explain._ordinary import ordinary_sentences as ordinary_sentences
from fuzzytorch.explain._parts import (
    LEVEL as LEVEL,
    column_part as column_part,
    lag_parts as lag_parts,
    meaning_of as meaning_of,
    term_part as term_part,
)
from fuzzytorch.explain._plain_rules import (
    PLAIN_LEGEND as PLAIN_LEGEND,
    RARE as RARE,
    TYPICAL_SIZE as TYPICAL_SIZE,
    PlainRule as PlainRule,
    parts_sentence as parts_sentence,
    plain_rules as plain_rules,
)
from fuzzytorch.explain._plots import draw_sets as draw_sets, literal as literal, plot_sets, plot_surface
from fuzzytorch.explain._profile import Profile as Profile
from fuzzytorch.explain._rules import Rules
from fuzzytorch.explain._story import (
    BASELINE as BASELINE,
    EFFECTS as EFFECTS,
    EffectRecord as EffectRecord,
    Story as Story,
    ToldEffect as ToldEffect,
)
from fuzzytorch.explain._subjects import (
    Subject as Subject,
    descriptor_subject as descriptor_subject,
    lag_subject as lag_subject,
)
from fuzzytorch.explain._table import rule_table as rule_table
from fuzzytorch.explain._time_words import duration as duration, season_words as season_words
from fuzzytorch.explain._variables import Variable as Variable, variables as variables
from fuzzytorch.explain._window_rules import (
    window_explanation as window_explanation,
    window_inputs as window_inputs,
    window_rules as window_rules,
)
from fuzzytorch.explain._words import rule_reasons as rule_reasons

__all__ = ["Rules", "plot_sets", "plot_surface", "rules_of"]
