"""What a descriptor or a term declares about itself."""

from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

Source = Literal["step", "level", "trend", "season", "year", "known", "feature", "calendar"]
Units = Literal["score", "amount", "departure", "hour", "weekday", "date", "step"]


class Wording(NamedTuple):
    """How a condition speaks of a descriptor, and the titles of rules for its low and its high values.

    The texts may hold ``{y}``, ``{row}``, ``{cycle}``, ``{pattern}`` and ``{column}``.

    Attributes:
        when: For a column's own value, the words for the time at which it is read. None for anything else.
    """

    subject: str
    low: str = ""
    high: str = ""
    when: str | None = None


@dataclass(frozen=True)
class Label:
    """A descriptor or a term. Two labels are equal if their ``part`` and ``name`` are.

    Attributes:
        part: The part of the series that it belongs to: ``level``, ``trend``, ``season 0``, ``year``, ``known 0``,
            ``feature 0``, ``calendar`` or ``step``.
        name: What it measures, such as ``recent trend``.
        prior: For a term, its coefficient before any training.
        fixed: Whether training leaves that coefficient as it is.
        source: The part without its number.
        index: That number, which counts the window's seasons or columns.
        units: A ``score`` has none. An ``amount`` is in its column's units, and a ``departure`` is a difference in
            those. The others are places in the calendar, and the step ahead.
        wording: For a descriptor, how to speak of it.
        is_growth: Whether a term adds to the trend, although it is measured from one cycle of a season to the next.
    """

    part: str
    name: str
    prior: float = field(default=0.0, compare=False)
    fixed: bool = field(default=False, compare=False)
    source: Source = field(default="level", compare=False, repr=False, kw_only=True)
    index: int = field(default=0, compare=False, repr=False, kw_only=True)
    units: Units = field(default="score", compare=False, repr=False, kw_only=True)
    wording: Wording = field(default=Wording(""), compare=False, repr=False, kw_only=True)
    is_growth: bool = field(default=False, compare=False, repr=False, kw_only=True)

    @property
    def key(self) -> str:
        """The name under which files store its numbers."""
        return f"{self.part}: {self.name}"

    def _numbered(self, index: int) -> "Label":
        """The same quantity of one of the window's seasons or columns."""
        return replace(self, part=f"{self.source} {index}", index=index)


def descriptor(source: Source, name: str, wording: Wording, units: Units = "score") -> Label:
    return Label(source, name, source=source, units=units, wording=wording)


def term(source: Source, name: str, prior: float = 0.0, fixed: bool = False, is_growth: bool = False) -> Label:
    return Label(source, name, prior, fixed, source=source, units="amount", is_growth=is_growth)
