"""Sizes past which a run is refused before it takes the memory or the time."""

import math
from typing import ClassVar, Literal, NamedTuple

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.settings._section import Amount, Section


class Demand(NamedTuple):
    """An amount that a run would need, to be checked against one of the limits.

    Attributes:
        what: What is being counted. It follows the number in "This run asks for 5,000 ...".
    """

    limit: Literal["cells", "rules", "horizon", "steps"]
    size: int
    what: str


class Limits(Section):
    section: ClassVar[str] = "limits"

    cells: Amount
    rules: Amount
    horizon: Amount
    steps: Amount

    def check(self, *demands: Demand) -> None:
        """Raise an ``InputError`` for the first demand that exceeds its limit."""
        for limit, size, what in demands:
            most = getattr(self, limit)
            if size > most:
                count = f"{size:,}" if size < 10**18 else f"about 10^{math.log10(size):.0f}"
                raise InputError(
                    f"This run asks for {count} {what}, and limits.{limit} is {most:,.0f}. Ask for less, or raise it."
                )
