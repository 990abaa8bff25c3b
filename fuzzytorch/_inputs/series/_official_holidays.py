"""The calendars of the ``holidays`` package, and what they are likely to lack."""

import re
import warnings
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzytorch._errors import InputError, suggestion

# For each event's name, the days on which it happens.
Events = dict[str, np.ndarray]

_ESTIMATED = re.compile(r" \(estimated\)$|, estimated(?=\)$)")


def _stable_name(name: str, known: Collection[str]) -> str:
    """A holiday's name, which is the same whether or not its date is confirmed yet.

    ``known`` are the names among a model's inputs. Those of earlier releases may end in "(estimated)".
    """
    if name in known:
        return name
    plain = _ESTIMATED.sub("", name)
    return next((one for one in known if _ESTIMATED.sub("", one) == plain), plain)


@dataclass(frozen=True)
class OfficialCalendar:
    """The holidays of a country, of one of its regions, or of a market."""

    place: str
    region: str | None
    kind: Any
    is_market: bool

    @classmethod
    def of(cls, code: str) -> "OfficialCalendar":
        import holidays
        from holidays.registry import EntityLoader

        place, _, region = code.replace("_", "-").partition("-")
        countries = [*EntityLoader.get_country_codes()]
        markets = [*EntityLoader.get_financial_codes()]
        if place.upper() not in countries + markets:
            hint = suggestion(place, countries + markets)
            raise InputError(
                f'data.holidays has "{code}", which is no country, market or file.{hint} '
                "Give a code such as ES, ES-MD or NYSE, dates, or a file such as events.csv."
            )
        kind = getattr(holidays, place.upper())
        regions = {one.upper(): one for one in (*kind.subdivisions, *kind.subdivisions_aliases)}
        if region and region.upper() not in regions:
            raise InputError(
                f'{place} has no region "{region}" (data.holidays). Its regions: {", ".join(kind.subdivisions)}.'
            )
        return cls(place.upper(), regions.get(region.upper()), kind, place.upper() in markets)

    def _listed(self, years: range | int, region: str | None) -> Any:
        # The names are in English whatever the machine's language, since a model finds its inputs by them.
        return self.kind(subdiv=region, years=years, language="en_US")

    def events(self, years: range, known: Collection[str]) -> Events:
        with warnings.catch_warnings(action="ignore"):
            listed = self._listed(years, self.region)
        days_of: dict[str, list[Any]] = {}
        for day in sorted(listed):
            for name in listed.get_list(day):
                days_of.setdefault(_stable_name(name, known), []).append(day)
        return {name: np.unique(np.array(days, "datetime64[D]")) for name, days in days_of.items()}

    def note_on_years(self, years: range) -> str | None:
        """A note if the calendar is empty in one of these years, or if the package says that it does not cover one."""
        with warnings.catch_warnings(record=True, action="always") as caught:
            listed = self._listed(years, self.region)
        advice = "Give the dates that it lacks in a file, as in data.holidays=[{},events.csv]."
        empty = sorted({*years} - {day.year for day in listed})
        if empty:
            when = f"{empty[0]}" if len(empty) == 1 else f"{len(empty)} of the years from {empty[0]} to {empty[-1]}"
            return f"The calendar {self.place} has no holidays in {when}. {advice.format(self.place)}"
        said = [str(one.message) for one in caught if issubclass(one.category, UserWarning)]
        if said:
            return f"The calendar {self.place} may be incomplete: {said[0]} {advice.format(self.place)}"
        return None

    def note_on_regions(self, year: int) -> str | None:
        """A note if no region is named, and most regions have holidays that the whole country does not."""
        regions = self.kind.subdivisions
        if self.region or not regions:
            return None
        with warnings.catch_warnings(action="ignore"):
            shared = {*self._listed(year, None)}
            regional = {region: dict(self._listed(year, region)) for region in regions}
        counts = Counter(day for listed in regional.values() for day in listed.keys() - shared)
        usual = sorted(day for day, count in counts.items() if 2 * count > len(regions))
        if not usual:
            return None
        fullest = max(regions, key=lambda region: sum(day in regional[region] for day in usual))
        names = dict.fromkeys(regional[fullest][day] for day in usual if day in regional[fullest])
        return (
            f"The calendar {self.place} lacks holidays that most of its regions have, such as {', '.join(names)}. "
            f"Name your region, as in data.holidays={self.place}-{fullest}."
        )
