"""The default model's rules, as someone would repeat them in a meeting."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fuzzytorch._inputs.series import Panel
from fuzzytorch.explain._breakdown import LATEST, decimals_for, fixed, whole_amounts
from fuzzytorch.explain._conditions import OR_AS_LATELY, Phrase, phrase, unmet_phrase
from fuzzytorch.explain._named_rules import NamedRules
from fuzzytorch.explain._profile import Profile
from fuzzytorch.explain._subjects import Subject, flag_words
from fuzzytorch.explain._time_words import duration
from fuzzytorch.nets import FuzzySet

PLAIN_LEGEND = (
    "Each rule makes a forecast of its own: the latest value, plus a few named parts. The model's forecast is their "
    "mean, weighted by how well each rule's conditions hold, so several rules act at once. A rule's share is its mean "
    "weight, and its figures are averages over all steps ahead, where and as far as it applies. A word such as "
    '"high" stands for the same part of the data in every rule, with soft edges. A condition that all the data meets '
    'about equally is not told. "That time" is the time being forecast, and so is "the time", "the day" or "the date".'
)
TYPICAL_SIZE = "Amounts are for a series of the median size."
# A rule with a smaller share is nearly idle.
RARE = 0.01
# What a net makes of a series of zeros.
_NOTHING = 1e-18
_MOST_VARYING = 2


@dataclass(frozen=True)
class PlainRule:
    """One rule as the lines of its sentence.

    Attributes:
        words: By its place among the inputs, the word for each tested one.
        outcome: What it concludes on average.
        sum_text: That figure as the exact sum of the latest value and the parts.
        remarks: How the conclusion departs from that average.
    """

    number: int
    title: str
    share: float
    conditions: list[str]
    words: dict[int, str]
    outcome: str
    sum_text: str
    remarks: list[str]

    @property
    def share_text(self) -> str:
        return f"{self.share:.0%} of the data" if self.share >= RARE else f"under {RARE:.0%} of the data"

    def __str__(self) -> str:
        return "\n".join(
            [
                f"Rule {self.number}: {self.title} ({self.share_text})",
                "  IF   " + "\n  AND  ".join(self.conditions),
                "  THEN " + "\n       ".join([self.outcome, self.sum_text, *self.remarks]),
            ]
        )


def _sum(names: list[str], amounts: np.ndarray, decimals: int) -> tuple[str, str]:
    """The total, and its parts, which add up to it as they are printed. Those that round to nothing are left out."""
    whole = whole_amounts(amounts * 10.0**decimals) / 10.0**decimals
    order = 1 + (-np.abs(whole[1:])).argsort(kind="stable")
    signed = (f"{names[k]} {'+' if whole[k] > 0 else ''}{fixed(whole[k], decimals)}" for k in order if whole[k])
    return fixed(whole.sum(), decimals), ", ".join([f"{names[0]} {fixed(whole[0], decimals)}", *signed])


def _without_implied(phrases: dict[int, Phrase]) -> dict[int, Phrase]:
    """Leave out a condition that says nothing beside another of the same rule.

    Example:
        >>> texts = ["sale is 0", "sale is 0, or as it has been lately", "fair is 0, or as it has been lately"]
        >>> list(_without_implied({place: Phrase(text, "", 1.0, "") for place, text in enumerate(texts)}))
        [0, 2]
    """
    implied = {one.text + OR_AS_LATELY for one in phrases.values()}
    return {place: one for place, one in phrases.items() if one.text not in implied}


def _title_words(phrases: list[Phrase]) -> list[str]:
    by_topic: dict[str, str] = {}
    for one in phrases:
        if one.title:
            by_topic.setdefault(one.topic, one.title)
    return [*by_topic.values()] or [one.text.partition(" (")[0] for one in phrases[:1]] or ["general rule"]


def _titles(phrases: list[list[Phrase]]) -> list[str]:
    """From each rule's two strongest conditions, or from as many as tell it from the others."""
    words = list(map(_title_words, phrases))
    titles = [", ".join(own[:2]) for own in words]
    for count in (3, 4):
        uses = Counter(titles)
        titles = [", ".join(own[:count]) if uses[one] > 1 else one for one, own in zip(titles, words, strict=True)]
    return [
        one + (f" ({titles[:place].count(one) + 1})" if one in titles[:place] else "")
        for place, one in enumerate(titles)
    ]


def _against_season(profile: Profile, rule: int, panel: Panel, decimals: int) -> str:
    season = int(profile.season[0])
    if not season:
        return ""
    (concluded, earlier) = profile.on_season[rule]
    when = f"{duration(season, panel.clock)} earlier"
    if not (panel.values[:, 0] < 0).any() and 0 < concluded < 3 * earlier:
        change = abs(concluded / earlier - 1)
        size = f"{change:.0%}" if change >= 0.02 else f"{change:.1%}"
    else:
        size = fixed(abs(concluded - earlier), decimals)
    if not size.strip("0.%"):
        return f", the same as {when}"
    return f", {size} {'more' if concluded > earlier else 'less'} than {when}"


def _remarks(profile: Profile, rule: int, phrases: list[Phrase], panel: Panel, decimals: int) -> list[str]:
    effects = []
    for column, rise, response in zip(profile.raised, profile.raised_by, profile.responses[rule], strict=True):
        name = panel.columns[column]
        flag = flag_words(column, panel)
        if np.isnan(rise) and any(one.topic == name for one in phrases):
            # The rule applies at one value of this flag, so what it would conclude at the other is beside the point.
            continue
        if np.isnan(rise):
            cause = f"when {flag[1]}" if flag else f"when {name} is 1"
        else:
            cause = f"for each further {'unit' if rise == 1 else f'{rise:,.12g}'} of {name}"
        size = fixed(abs(response), decimals + (not np.isnan(rise)))
        if size.strip("0."):
            effects.append(f"{size} {'more' if response > 0 else 'less'} {cause}")
    spreads = [(profile.parts[k], profile.spread[rule, k]) for k in (-profile.spread[rule]).argsort()[:_MOST_VARYING]]
    varying = [f"{part} (±{size})" for part, spread in spreads if (size := fixed(spread, decimals)).strip("0.")]
    return [*filter(None, [", and ".join(effects), f"varying most by {' and '.join(varying)}" if varying else ""])]


def plain_rules(named: NamedRules, subjects: dict[int, Subject], profile: Profile, panel: Panel) -> list[PlainRule]:
    """``subjects`` are those of the tested inputs, and the ``panel`` gives the columns' names and the clock."""
    ranked = dict(zip(profile.tested.tolist(), profile.ranked, strict=True))

    def phrases_of(conditions: dict[int, FuzzySet], share: float) -> dict[int, Phrase]:
        # A geometric mean of memberships is a product of wider ones.
        widening = len(conditions) ** 0.5 if named.base.firing == "mean" else 1.0
        sets = {j: one.in_units(one.center * (1 - widening), widening) for j, one in conditions.items()}
        found = {
            j: (share < RARE and unmet_phrase(subjects[j], one, ranked[j]))
            or phrase(subjects[j], one, ranked[j], panel.clock)
            for j, one in sets.items()
        }
        return _without_implied({j: one for j, one in found.items() if one})

    tested = [rule.conditions if len(named.rules) > 1 else {} for rule in named.rules]
    by_input = list(map(phrases_of, tested, named.shares))
    phrases = [sorted(own.values(), key=lambda one: -one.strength) for own in by_input]
    movement = np.average(np.hypot(profile.added, profile.spread).max(1), weights=named.shares)
    size = float(np.abs(profile.latest).max())
    # Two digits of the usual movement, which may end in zeros. Finer parts would only be noise in a sentence.
    decimals = 1 - int(np.floor(np.log10(movement))) if movement > (1e-9 * size or _NOTHING) else decimals_for(size)
    rules = []
    for index, title in enumerate(_titles(phrases)):
        total, sum_text = _sum([LATEST, *profile.parts], np.r_[profile.latest[index], profile.added[index]], decimals)
        outcome = f"{panel.columns[0]} averages {total}{_against_season(profile, index, panel, decimals)}"
        if not profile.added[index].round(decimals + 6).any() and not profile.spread[index].round(decimals + 3).any():
            outcome = f"{panel.columns[0]} stays at its latest value"
        rules.append(
            PlainRule(
                index + 1,
                title if title.startswith(tuple(panel.columns)) else title[0].upper() + title[1:],
                named.shares[index],
                [one.text for one in phrases[index]] or ["always"],
                dict.fromkeys(named.rules[index].conditions, "anything")
                | {j: one.word for j, one in by_input[index].items()},
                outcome,
                f"made of {sum_text}",
                _remarks(profile, index, phrases[index], panel, decimals),
            )
        )
    return rules


def parts_sentence(parts: pd.DataFrame) -> str:
    """One step of an explanation by part, as a sum."""
    amounts = parts["contribution"].to_numpy()
    decimals = min(decimals_for(np.abs(amounts[1:]).max()), decimals_for(np.abs(amounts).max(), 9))
    return _sum(parts["part"].tolist(), amounts, decimals)[1]
