"""The search for effects: a few rules that explain how rows depart from what is usual around them."""

from fuzzytorch._learning.effects._departures import History as History
from fuzzytorch._learning.effects._options import Input as Input, InputKind as InputKind
from fuzzytorch._learning.effects._revising import revised as revised
from fuzzytorch._learning.effects._search import (
    USUAL_MOST as USUAL_MOST,
    EffectFinder as EffectFinder,
    Finding as Finding,
    rounded as rounded,
)

__all__: list[str] = []
