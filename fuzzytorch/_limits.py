"""Sizes past which a run is refused before it takes the memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from fuzzytorch._errors import InputError, check_number


@dataclass(frozen=True)
class Limits:
    """The ``limits`` section of the configuration."""

    most: Mapping[str, float]

    def check(self, name: str, size: int, what: str) -> None:
        most = check_number(f"limits.{name}", self.most[name]) if name in self.most else math.inf
        if size > most:
            raise InputError(
                f"This run asks for {size:,} {what}, and limits.{name} is {most:,.0f}. Ask for less, or raise it."
            )


NO_LIMITS = Limits({})
