"""The names and units in which effects are written for one table."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from fuzzytorch._inputs.samples import is_coarse
from fuzzytorch._inputs.series import Panel, seconds_per_step
from fuzzytorch.written._tokens import spelled

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
# Without quotation marks these mean the calendar or the series, whatever the table's columns are called.
RESERVED = ("hour", "day", "date", "month", "id")
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3600, "minute": 60}
_MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
UNITS = ("step", "row", *_SECONDS, *_MONTHS_IN)


def number_text(value: float) -> str:
    return f"{value + 0.0:.12g}"


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """What rules may name.

    Attributes:
        id_columns: The columns that tell the panel's series apart.
    """

    panel: Panel
    id_columns: tuple[str, ...] = ()

    @property
    def target(self) -> str:
        return self.panel.columns[0]

    @property
    def is_dated(self) -> bool:
        return isinstance(self.panel.stamps, pd.DatetimeIndex)

    @cached_property
    def columns(self) -> list[str]:
        """The table's features and known columns. One that holds words counts once."""
        panel = self.panel
        own = panel.columns[1 : len(panel.columns) - len(panel.holidays)]
        return list(dict.fromkeys(panel.flags.get(name, name) for name in own))

    @cached_property
    def past_only(self) -> set[str]:
        """Those of them that are not known in advance."""
        panel = self.panel
        return {panel.flags.get(name, name) for name in panel.columns[1 : 1 + panel.n_features]}

    def column_text(self, name: str) -> str:
        return f'"{name}"' if name.lower() in RESERVED else spelled(name)

    @cached_property
    def rows_in(self) -> dict[str, float]:
        """The rows in each unit of time that is a fixed number of them, the longest unit first."""
        clock = self.panel.clock
        found: dict[str, float] = {}
        if clock.unit.startswith("month") and not clock.schedule:
            found = {unit: months / clock.count for unit, months in _MONTHS_IN.items()}
        elif clock.unit in ("second", "day") and not clock.schedule:
            found = {unit: seconds / float(seconds_per_step(clock) or 1) for unit, seconds in _SECONDS.items()}
        return found | {"step": 1.0, "row": 1.0}

    @cached_property
    def event_steps_in(self) -> dict[str, float]:
        """The same for the distance from an event, which is counted in days unless a row is longer."""
        return self.rows_in if is_coarse(self.panel) else {"week": 7.0, "day": 1.0}

    def duration(self, n_rows: int, units: dict[str, float] | None = None) -> str:
        """Such as ``2 days``. A day of hours is ``24 hours``, and a week of days ``7 days``."""
        units = units or self.rows_in
        whole = {unit: round(n_rows / rows) for unit, rows in units.items() if (n_rows / rows).is_integer()}
        unit = next((one for one, count in whole.items() if count > 1 or units[one] == 1), "step")
        return f"{whole[unit]} {unit}" + ("" if whole[unit] == 1 else "s")
