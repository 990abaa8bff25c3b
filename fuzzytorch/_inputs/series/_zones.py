"""Local time: the zone that a column's offsets from UTC belong to, and stamps in and out of a zone."""

import zoneinfo
from collections.abc import Iterator
from datetime import UTC, timedelta, tzinfo
from itertools import chain

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError, suggestion

# Many zones share their offsets. These are tried first, since they are the ones that people know.
_WELL_KNOWN = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "America/New_York", "America/Chicago", "America/Denver"),
    *("America/Los_Angeles", "America/Halifax", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
)


def instants(stamps: pd.Index) -> np.ndarray:
    """Numbers that are ordered as the stamps are."""
    if isinstance(stamps, pd.DatetimeIndex):
        return (stamps.tz_convert(None) if stamps.tz else stamps).to_numpy().view(np.int64)
    numbers = stamps.to_numpy()
    return numbers.astype(np.int64) if numbers.dtype.kind in "ub" else numbers


def local_times(stamps: pd.DatetimeIndex) -> np.ndarray:
    """The wall-clock times, as ``datetime64`` values without a zone."""
    return (stamps.tz_localize(None) if stamps.tz else stamps).to_numpy()


def in_zone(local: np.ndarray, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Attach a zone to wall-clock times. A repeated hour is taken as the first, and a skipped one moves forward."""
    stamps = pd.DatetimeIndex(local)
    return stamps.tz_localize(zone, ambiguous=np.ones(len(stamps), bool), nonexistent="shift_forward")


def zone_of(utc: pd.DatetimeIndex, local: pd.DatetimeIndex) -> str | None:
    """Find a named zone in which the ``utc`` stamps have these ``local`` times, if there is one."""
    known = np.logical_and(utc.notna(), local.notna())
    utc = utc[known]
    local = local[known]
    offsets = local - utc.tz_localize(None)
    probes = [
        (utc[place].to_pydatetime(warn=False), offsets[place])
        for place in map(int, (offsets.argmin(), offsets.argmax()))
    ]
    for name in chain(_WELL_KNOWN, _all_zones()):
        zone = zoneinfo.ZoneInfo(name)
        plausible = all(instant.astimezone(zone).utcoffset() == offset for instant, offset in probes)
        if plausible and (local_times(utc.tz_convert(name)) == local).all():
            return name
    return None


def _all_zones() -> Iterator[str]:
    yield from sorted(name for name in zoneinfo.available_timezones() if "/" in name)


def _zone_named(name: str) -> tzinfo:
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, zoneinfo.available_timezones())
        raise InputError(f'data.timezone must be a zone such as Europe/Madrid, got "{name}".{hint}') from None


def in_local_time(stamps: pd.Index, name: str | None, in_utc: bool, fitted: pd.Index | None) -> pd.Index:
    """Convert stamps to the zone with this ``name``, or else to the zone of the ``fitted`` stamps.

    Stamps without a zone are taken to be local already, unless they are known to be ``in_utc``.
    """
    zone = _zone_named(name) if name else getattr(fitted, "tz", None)
    if zone is None or not isinstance(stamps, pd.DatetimeIndex):
        return stamps
    if name:
        stamps = stamps.tz_localize(UTC) if in_utc else stamps
        return stamps.tz_convert(zone) if stamps.tz else stamps
    # A fixed offset, as from data of one season, says less about local time than the newer stamps do. Stamps at
    # midnight are dates, which a conversion could move to the day before.
    one_offset = zone.utcoffset(None) not in (None, timedelta(0))
    return stamps if stamps.tz is None or one_offset or stamps.is_normalized else stamps.tz_convert(zone)
