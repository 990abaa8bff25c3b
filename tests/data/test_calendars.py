"""Stamps that skip days or hours are found to follow a calendar, and are continued along it."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from pandas.tseries.offsets import BDay, CustomBusinessDay

from fuzzytorch import InputError
from fuzzytorch._inputs.series import Clock, seasons
from tests.steps import panel_of

pytestmark = pytest.mark.filterwarnings("error")


def dated(stamps, like=None, values=None, **data):
    values = np.arange(len(stamps)) + 1.0 if values is None else values
    return panel_of(pd.DataFrame({"when": stamps, "y": values}), like, **data)


def following(panel, n_steps):
    return panel.clock.after(panel.stamps[[panel.ends[-1] - 1] * n_steps], np.arange(n_steps) + 1)


def every(freq, periods=80, start="2021-01-01", **options):
    return pd.date_range(start, periods=periods, freq=freq, **options)


def shop_hours(weeks=8, **options):
    """Closed for lunch, on Saturday afternoon and on Sunday."""
    hours = every("h", 168 * weeks, "2024-03-04", **options)
    last = np.array([18, 18, 18, 20, 18, 12, 0])[hours.day_of_week]
    return hours[(hours.hour >= 9) & (hours.hour <= last) & (hours.hour != 13)]


def trading_minutes(weeks=3, **options):
    quarters = every("15min", 672 * weeks, "2024-02-26", **options)
    quarters = quarters[quarters.day_of_week < 5]
    return quarters[quarters.indexer_between_time("09:30", "15:45")]


CALENDARS = {
    "day on Monday to Saturday": every(CustomBusinessDay(weekmask="1111110")),
    "day on Sunday to Thursday": every(CustomBusinessDay(weekmask="1111001")),
    "day on Monday, Wednesday and Friday": every(CustomBusinessDay(weekmask="1010100")),
    "day on Saturday and Sunday": every(CustomBusinessDay(weekmask="0000011")) + pd.Timedelta(hours=18),
    "7 days": every("W-WED"),
    "month on the last business day": every("BME"),
    "month on the 1st business day": every("BMS"),
    "month on the 3rd business day": every("BMS") + BDay(2),
    "month on the 2nd last business day": every("BME") - BDay(1),
    "3 months on the last business day": every("BQE"),
    "12 months on the last business day": every("BYE", 40),
    "month on the 3rd Friday": every("WOM-3FRI"),
    "month on the last Thursday": every("LWOM-THU"),
    "month on the 25th day (or the Friday before)": (every("MS") + pd.Timedelta(days=24)).map(BDay().rollback),
    "half month on the 1st day and the 15th day": every("SMS"),
    "half month on the 15th day and the last day": every("SME"),
    "half month on the 15th day (or the Friday before) and the last business day": every("SME").map(BDay().rollback),
    "third of a month on the 1st day, the 11th day and the 21st day": every("D", 700)[
        every("D", 700).day.isin([1, 11, 21])
    ],
    "15 minutes on Monday to Friday from 09:30 to 15:45": trading_minutes(),
    "hour on Monday to Friday from 00:00 to 23:00": every("h", 900)[every("h", 900).day_of_week < 5],
    "hour from 00:00 to 23:00": every("h", 300)[~every("h", 300).hour.isin(range(3, 18))],
    "hour on Monday, Tuesday, Wednesday and Friday from 09:00 to 18:00, on Thursday from 09:00 to 20:00, "
    "on Saturday from 09:00 to 12:00": shop_hours(),
}


@pytest.mark.parametrize("words", CALENDARS)
def test_a_calendar_is_named_and_continued_and_survives_saving(words):
    stamps = CALENDARS[words]
    panel = dated(stamps[:-20])
    assert (str(panel.clock), len(panel.values), panel.notes) == (words, len(stamps) - 20, ())
    assert following(panel, 20).tolist() == stamps[-20:].tolist()
    assert Clock.from_plain(asdict(panel.clock)) == panel.clock
    assert following(dated(stamps[-6:-3], panel), 3).tolist() == stamps[-3:].tolist()


@pytest.mark.parametrize("words", [words for words in CALENDARS if words != "7 days"])
def test_an_absent_row_is_a_gap_at_its_place_in_the_calendar(words):
    stamps = CALENDARS[words]
    panel = dated(stamps.delete(17))
    assert panel.stamps.tolist() == stamps.tolist()
    assert np.flatnonzero(panel.rows < 0).tolist() == [17]


@pytest.mark.parametrize(
    ("stamps", "expected"),
    [
        (CALENDARS["day on Monday to Saturday"], {"weekday": 6, "year": 313}),
        (trading_minutes(), {"hour": 26, "weekday": 130, "year": 6783}),
        (shop_hours(), {"hour": 9, "weekday": 51, "year": 2661}),
        (every("SME"), {"year": 24}),
        (every("BQE"), {"year": 4}),
    ],
)
def test_seasons_are_counted_along_the_calendar(stamps, expected):
    assert seasons(dated(stamps).clock) == expected


@pytest.mark.parametrize("freq", ["D", "h", "2D", "14D", "5h"])
@pytest.mark.parametrize("share", [0.05, 0.3])
def test_rows_lost_at_random_make_no_calendar(freq, share):
    for seed in range(8):
        stamps = every(freq, 60 + 70 * seed)
        assert dated(stamps[np.random.default_rng(seed).random(len(stamps)) > share]).clock.schedule is None


def test_a_week_that_a_holiday_ends_early_is_still_that_week():
    fridays = every("W-FRI", 20)
    panel = dated(fridays - pd.to_timedelta(np.isin(np.arange(20), [4, 19]) * 1, "D"))
    assert (panel.notes, following(panel, 1)[0]) == ((), fridays[-1] + pd.Timedelta(days=7))


def test_the_odd_sunday_opening_is_left_out_unless_every_row_is_to_count():
    usual = every(CustomBusinessDay(weekmask="1111110"), 200)
    stamps = usual.union(pd.DatetimeIndex(["2021-03-07"]))
    assert dated(stamps).stamps.tolist() == usual.tolist()
    assert "2021-03-07" in dated(stamps).notes[0]
    assert dated(stamps, missing_rows="ignore").stamps.tolist() == stamps.tolist()


def test_a_weekday_holiday_stays_a_gap_only_where_the_values_follow_the_week():
    stamps, noise = every("B", 120).delete(100), np.random.default_rng(0).normal(size=119)
    assert len(dated(stamps, values=100 + noise.cumsum()).values) == 119
    assert len(dated(stamps, values=10.0 * stamps.day_of_week + noise).values) == 120


def test_a_newer_table_on_another_calendar_is_refused():
    with pytest.raises(InputError, match="every day on Monday to Saturday, and the table has one every day\\."):
        dated(every("D"), dated(CALENDARS["day on Monday to Saturday"]))
    with pytest.raises(InputError, match="fitted on rows every half month"):
        dated(every("MS"), dated(every("SMS")))


@pytest.mark.parametrize("zone", ["Europe/Madrid", "America/New_York", "America/St_Johns"])
def test_opening_hours_keep_local_time_across_daylight_saving(zone):
    stamps = shop_hours(40, tz=zone)
    panel = dated(stamps[:600].strftime("%Y-%m-%dT%H:%M%z"))
    assert following(panel, len(stamps) - 600).tolist() == stamps[600:].tolist()


@pytest.mark.parametrize("written", [lambda utc: utc, lambda utc: utc.as_unit("s").asi8])
def test_a_named_zone_puts_utc_in_local_time(written):
    stamps = trading_minutes(4, tz="America/New_York")
    panel = dated(written(stamps.tz_convert("UTC")), timezone="America/New_York")
    assert (panel.stamps.tolist(), seasons(panel.clock)["hour"]) == (stamps.tolist(), 26)
    with pytest.raises(InputError, match='Did you mean "America/New_York"'):
        dated(stamps, timezone="America/NewYork")


def test_four_rows_a_day_stay_even_across_daylight_saving():
    stamps = every("6h", 80, "2024-03-20").tz_localize("Europe/Berlin")
    panel = dated(stamps[:-4])
    assert (panel.notes, following(panel, 4).tolist()) == ((), stamps[-4:].tolist())


def test_a_markets_closed_days_are_skipped_in_the_past_and_the_future():
    closed = ["2024-05-27", "2024-06-19", "2024-07-04"]
    stamps = pd.bdate_range("2024-04-01", "2024-07-08", freq="C", holidays=closed)
    panel = dated(stamps[:-2], holidays="NYSE")
    assert not any("absent" in note for note in panel.notes)
    assert panel.stamps[-2:].strftime("%d").tolist() == ["03", "05"]
    assert following(panel, 2).strftime("%d").tolist() == ["05", "08"]
    assert 250 <= seasons(panel.clock)["year"] <= 253
    assert following(dated(every("D", 94, "2024-04-01"), holidays="NYSE"), 1)[0] == pd.Timestamp("2024-07-04")


def flagged(panel, column):
    return panel.stamps[panel.values[:, panel.columns.index(column)] == 1].strftime("%Y-%m-%d").unique().tolist()


def test_holidays_are_named_inputs_that_reach_past_the_end():
    days = pd.date_range("2022-01-01", "2023-12-23")
    panel = dated(days, holidays="ES-CT", horizon=4)
    assert flagged(panel, "Good Friday") == ["2022-04-15", "2023-04-07"]
    ahead = [
        panel.values[-4:, panel.columns.index(f"{name}holiday")].tolist() for name in ("day before ", "", "day after ")
    ]
    assert ahead == [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]]
    assert "2023-12-26" not in flagged(dated(days, holidays="ES", horizon=4), "holiday")
    assert dated(days[-5:], panel, holidays="ES-CT", horizon=4).columns == panel.columns


@pytest.mark.parametrize(
    ("stamps", "before", "on"),
    [
        (every("h", 900), "2021-01-17", "2021-01-18"),
        (every("B", 30), "2021-01-15", "2021-01-18"),
        (every("W-SUN", 30), "2021-01-10", "2021-01-17"),
        (every("ME", 30, "2020-01-01"), "2020-12-31", "2021-01-31"),
    ],
)
def test_an_event_marks_the_steps_that_hold_it(stamps, before, on):
    panel = dated(stamps, holidays={"fair": ["2021-01-18"]})
    assert [flagged(panel, name) for name in panel.columns[1:3]] == [[on], [before]]


def test_a_file_of_events_gives_names_and_spans(tmp_path):
    (tmp_path / "e.csv").write_text(
        "what,start,end\nfair,2021-01-05,2021-01-06\nstrike,2021-01-20,\nstrike,2021-02-02,\n"
    )
    panel = dated(every("D"), holidays=str(tmp_path / "e.csv"))
    assert flagged(panel, "fair") == ["2021-01-05", "2021-01-06"]
    assert flagged(panel, "strike") == ["2021-01-20", "2021-02-02"]


@pytest.mark.parametrize(
    ("holidays", "message"),
    [
        ("Narnia", "no country, market or file"),
        ("utils", "no country, market or file"),
        ("ES-XX", 'no region "XX".* MD'),
        ("nowhere.csv", "nowhere.csv"),
        ({"fair": ["soon"]}, 'The event "fair" has "soon"'),
        (3, "data.holidays must be"),
    ],
)
def test_bad_holidays_are_explained(holidays, message):
    with pytest.raises(InputError, match=message):
        dated(every("D"), holidays=holidays)


def test_holidays_need_dates():
    with pytest.raises(InputError, match="needs a table with dates"):
        panel_of(np.arange(9.0), holidays="ES")
