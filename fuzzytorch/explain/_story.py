"""The default model as its user is told it: an ordinary day, and the effects that make a day different."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from html import escape

import pandas as pd

from fuzzytorch._inputs.samples import Reading
from fuzzytorch._text import counted
from fuzzytorch.explain import _markdown as markdown
from fuzzytorch.explain._rules import Rules
from fuzzytorch.layers import Effect
from fuzzytorch.written import Vocabulary, amount_text, condition_words, effect_text, reading_name

BASELINE = "baseline"
EFFECTS = "effects"
HOW_TO_COMPUTE = (
    "A forecast is the baseline, plus each effect as far as its conditions hold. A per cent is one of the baseline."
)
_FADING = "A condition that fades out holds less and less, in a straight line, up to the value given."
# So many standard errors on either side hold the true amount 95 times in 100.
_MARGIN = 1.96


@dataclass(frozen=True)
class EffectRecord:
    """Where an effect comes from, and what it did in the rows that it was learnt from.

    Attributes:
        error: The standard error of its amount. It is 0 for one that was given, and infinite if the rows cannot tell.
        share, n_rows: In how many rows it held at all.
        size: The mean size of what it added, as a share of the target.
        rounded_off: Its amount as it was estimated, less the rounded one that is printed and used.
    """

    is_written: bool = False
    error: float = 0.0
    share: float = 0.0
    n_rows: int = 0
    size: float = 0.0
    rounded_off: float = 0.0


@dataclass(frozen=True, eq=False)
class ToldEffect:
    """An effect in a table's names. Its conditions count places among the ``readings``."""

    number: int
    effect: Effect
    record: EffectRecord
    readings: list[Reading]
    words: Vocabulary

    def __str__(self) -> str:
        return effect_text(self.effect, self.readings, self.words)

    @property
    def reason(self) -> Reading | None:
        """The reading that it is chiefly about."""
        effect = self.effect
        if effect.per:
            return self.readings[effect.per.input]
        firsts = [self.readings[when.inputs[0]] for when in effect.when]
        return next((one for one in firsts if one.kind not in ("hour", "weekday", "id")), firsts[0] if firsts else None)

    @property
    def subject(self) -> str:
        """The column, or the kind of day, under which its contribution is listed among a forecast's parts."""
        reason = self.reason
        if reason is None or reason.kind == "id":
            return "adjustment"
        if reason.kind == "column":
            return self.words.panel.flags.get(reason.name, reason.name)
        return "holiday" if reason.kind in ("days until", "days since") else "calendar"

    @property
    def remark(self) -> str:
        """How often it held, and how sure its amount is."""
        record = self.record
        held = f"{record.share:.0%} of the rows" if record.share >= 0.015 else counted(record.n_rows, "row")
        held = f"Held in {held}" if record.n_rows else "Has not held yet"
        if record.is_written and not record.error:
            return f"{held}. As written."
        if not record.error:
            return f"{held}, with almost no exception."
        if not math.isfinite(record.error):
            return f"{held}. The rows show no effect of this kind."
        margin = _MARGIN * record.error
        decimals = -math.floor(math.log10(margin / 2))
        estimate = self.effect.amount + record.rounded_off
        ends = (amount_text(self.effect, round(estimate + side * margin, decimals)) for side in (-1, 1))
        return f"{held}. The amount is probably {' to '.join(ends)}."

    def records(self, outputs: list[str]) -> Iterator[dict[str, object]]:
        """Its rows in :meth:`Rules.to_frame`."""
        effect = self.effect
        head = {"base": EFFECTS, "rule": self.number, "share": self.record.share, "weight": 1.0}
        for when in effect.when:
            subject, word = condition_words(when, self.readings, self.words)
            yield head | {"input": subject, "word": word, "shape": "trapezoidal"} | dict.fromkeys(outputs, 0.0)
        factors = [BASELINE] if effect.kind == "share" else []
        if effect.per:
            name = reading_name(self.readings[effect.per.input], self.words)
            origin = f"{effect.per.origin:g}"
            factors.append(f"({origin} - {name})" if effect.per.side == "below" else f"({name} - {origin})")
        name = "value" if effect.kind == "value" else " * ".join(factors) or "intercept"
        yield head | {"input": name} | dict.fromkeys(outputs, effect.amount)


class Story(Rules):
    """Its items are the effects, largest first. Without any, the one item is the baseline's sentences.

    Args:
        ordinary: The baseline's sentences.
        idle: The columns that no effect reads.
        baseline_rules: Gives the baseline's own rules, which take time to put into words.
    """

    def __init__(
        self, ordinary: list[str], effects: list[ToldEffect], idle: list[str], baseline_rules: Callable[[], Rules]
    ) -> None:
        super().__init__([])
        self._ordinary = " ".join(ordinary)
        self._effects = effects
        self._idle = idle
        self._baseline_rules = baseline_rules

    @property
    def _notes(self) -> list[str]:
        if not self._idle:
            return []
        names = " or ".join(filter(None, [", ".join(self._idle[:-1]), self._idle[-1]]))
        its = "its" if len(self._idle) == 1 else "their"
        return [f"No effect of {names} was found, so forecasts do not need {its} values."]

    @property
    def _preface(self) -> str:
        if not self._effects:
            return ""
        return f"{HOW_TO_COMPUTE} {_FADING}" if any("(fading" in str(one) for one in self._effects) else HOW_TO_COMPUTE

    def __len__(self) -> int:
        return len(self._effects) or 1

    def __iter__(self) -> Iterator[str]:
        return iter([*map(str, self._effects)] or [self._ordinary])

    def _listing(self) -> str:
        return "".join(f"{effect}\n    # {effect.remark}\n" for effect in self._effects)

    def __repr__(self) -> str:
        return "\n\n".join(filter(None, [self._ordinary, self._listing().rstrip(), *self._notes]))

    def _repr_html_(self) -> str:
        effects = "".join(
            f"<li>{escape(str(one))}<br><small>{escape(one.remark)}</small></li>" for one in self._effects
        )
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in [*self._notes, self._preface] if note)
        return f"<p>{escape(self._ordinary)}</p><ol>{effects}</ol>{notes}"

    def text(self) -> str:
        return "".join(f"{effect}\n" for effect in self._effects)

    def to_frame(self) -> pd.DataFrame:
        baseline = self._baseline_rules()
        frame = baseline.to_frame().assign(base=BASELINE)
        outputs = [output.name for output in baseline._bases[0].outputs]
        records = [record for effect in self._effects for record in effect.records(outputs)]
        return pd.concat([pd.DataFrame(records), frame], ignore_index=True)[frame.columns] if records else frame

    def to_markdown(self, tables: bool = True) -> str:
        parts = ["# Rules", "## The baseline", markdown.code_block(self._ordinary), "## Effects"]
        if self._effects:
            parts += [self._preface, markdown.code_block(self._listing().rstrip())]
            parts.append("To change them, copy these lines to a file, edit it, and train with `rules=FILE`.")
        else:
            parts.append("None was found, so the forecast is the baseline.")
        return "\n\n".join([*parts, *map(markdown.code_block, self._notes)]) + "\n"
