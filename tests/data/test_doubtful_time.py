"""Time that is hard to read is read rightly, or else never passed over in silence."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import InputError
from fuzzytorch._inputs.series import Clock
from tests.steps import panel_of

pytestmark = pytest.mark.filterwarnings("error")
FINNISH = ["tammi", "helmi", "maalis", "huhti", "touko", "kesä", "heinä", "elo", "syys", "loka", "marras", "joulu"]
MONTHS = pd.date_range("2019-03-01", "2021-12-01", freq="MS")
DAYS = pd.date_range("2023-11-20", periods=90)


def table_with(**columns):
    table = pd.DataFrame({name: list(cells) for name, cells in columns.items()})
    return table.assign(y=np.arange(len(table), dtype=float))


def read(table, like=None, **data):
    return panel_of(table, like, target="y", **data)


def following(panel, n_steps=1):
    later = panel.clock.after(panel.stamps[[-1] * n_steps], np.arange(n_steps) + 1)
    return later.strftime("%Y-%m-%d %H").str.removesuffix(" 00").tolist()


def shuffled(table):
    return table.sample(frac=1, random_state=0).reset_index(drop=True)


UNREAD = {
    "Finnish months": {"when": [f"{FINNISH[one.month - 1]}kuu {one.year}" for one in MONTHS]},
    "Finnish days": {"when": [f"{one.day}. {FINNISH[one.month - 1]}kuu {one.year}" for one in DAYS]},
    "no year": {"when": DAYS.strftime("%d-%b")},
    "months alone": {"month": MONTHS.month},
    "digits": {"Order date": DAYS.strftime("%y%m%d").astype(int)},
    "a year and a season": {"year": np.arange(2000, 2010).repeat(2), "season": ["wet", "dry"] * 10},
}


@pytest.mark.parametrize("kind", UNREAD)
def test_time_that_is_not_understood_draws_a_warning_and_stops_rows_that_are_out_of_order(kind):
    table = table_with(**UNREAD[kind])
    assert "data.time_format" in read(table).notes[0]
    for other in (shuffled(table), table[::-1], shuffled(table).reset_index()):
        with pytest.raises(InputError, match=r"out of order.*data\.time=false"):
            read(other)
    assert read(shuffled(table), time=False).notes == ()


def test_time_that_is_not_understood_stops_rows_of_mixed_periods():
    stamps = UNREAD["Finnish months"]["when"]
    with pytest.raises(InputError, match=r'mixed periods: "2019" on data row 11'):
        read(table_with(when=[*stamps[:10], "2019", *stamps[10:]]))
    with pytest.raises(InputError, match='mixed periods: "Total" on data row 3'):
        read(table_with(year=["2019", "2020", "Total", "2021"]))


def test_days_of_a_month_are_not_taken_for_years():
    panel = read(table_with(when=DAYS.strftime("%b-%d")))
    assert (panel.values[:, 0].tolist(), "not understood" in panel.notes[0]) == (list(range(90)), True)


def test_a_stamp_of_an_unknown_form_is_not_taken_for_a_shorter_period():
    with pytest.raises(InputError, match='"März 2020" in "when" on data row 3'):
        read(table_with(when=["Jan 2020", "Feb 2020", "März 2020", "Apr 2020"]))


def test_each_series_has_an_order_of_its_own():
    table = table_with(when=UNREAD["Finnish months"]["when"] * 2, shop=np.repeat(["a", "b"], len(MONTHS)))
    assert read(table, id="shop").n_series == 2
    with pytest.raises(InputError, match="out of order"):
        read(table)


@pytest.mark.parametrize("name", ["t", "index", "time", "Day ahead price", "sales per month"])
def test_a_measurement_with_a_name_like_times_stops_nothing(name):
    values = np.random.default_rng(0).integers(10, 30, 60)
    for column in (values, values + 0.5):
        assert read(table_with(**{name: column})).values[:, 0].tolist() == list(range(60))


HOURS = pd.date_range("2024-02-28", periods=48, freq="h")
WEEKS = pd.date_range("2019-12-30", periods=60, freq="7D").isocalendar()
# 2014 has 53 epidemiological weeks, and 52 by ISO.
EPI_WEEKS = {"year": [2014] * 9 + [2015] * 2, "week": [*range(45, 54), 1, 2]}


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"stamp": HOURS.strftime("%Y%m%d%H").astype(int)}, "2024-03-01"),
        ({"stamp": HOURS.strftime("%Y%m%d%H")}, "2024-03-01"),
        ({"stamp": HOURS.strftime("%Y%m%d%H").astype(int) + 1}, "2024-03-01 01"),
        ({"stamp": [f"{one:%Y-%m-%d} {one.hour + 1:02}:00" for one in HOURS]}, "2024-03-01 01"),
        ({"stamp": MONTHS.strftime("%Y%m").astype(int)}, "2022-01-01"),
        ({"date": MONTHS.strftime("%Y.%m").astype(float)}, "2022-01-01"),
        ({"date": MONTHS.strftime("%Y.%m")}, "2022-01-01"),
        ({"date": MONTHS.strftime("%YM%m")}, "2022-01-01"),
        ({"year": MONTHS.year, "period": MONTHS.strftime("M%m")}, "2022-01-01"),
        ({"date": [2020.3, 2020.4, 2021.1, 2021.2]}, "2021-07-01"),
        ({"date": [2020.25, 2020.5, 2020.75, 2021.0]}, "2021-04-01"),
        ({"Year": WEEKS["year"], "Week": WEEKS["week"]}, "2021-02-22"),
        ({"yearweek": WEEKS["year"].astype(int) * 100 + WEEKS["week"].astype(int)}, "2021-02-22"),
        (EPI_WEEKS, "2015-01-18"),
        ({"year": [2022] * 8, "epiweek": range(1, 9)}, "2022-02-27"),
        ({"date": pd.date_range("1955-01", "2023-12", freq="MS").strftime("%b-%y")}, "2024-01-01"),
        ({"date": pd.date_range("1961-01-01", periods=400).strftime("%d/%m/%y")}, "1962-02-05"),
    ],
)
def test_these_stamps_are_read_in_any_order(columns, expected):
    panel = read(shuffled(table_with(**columns)))
    assert panel.values[:, 0].tolist() == list(range(len(panel.values)))
    assert following(panel) == [expected]


@pytest.mark.parametrize(
    ("fitted", "newer", "expected"),
    [
        (EPI_WEEKS, {"year": [2016], "week": [1]}, "2016-01-03"),
        ({"date": MONTHS.strftime("%Y.%m").astype(float)}, {"date": [2022.1]}, "2022-10-01"),
        ({"date": [2020.3, 2020.4, 2021.1, 2021.2]}, {"date": [2022.1]}, "2022-01-01"),
    ],
)
def test_a_short_newer_table_has_the_periods_of_the_fitted_one(fitted, newer, expected):
    assert read(table_with(**newer), read(table_with(**fitted))).stamps[0] == pd.Timestamp(expected)


def test_the_calendar_of_weeks_can_be_chosen():
    table = table_with(year=[2022] * 8, week=range(1, 9))
    assert [read(table, time_format=form).stamps[0].day for form in (None, "epi_week")] == [3, 2]
    with pytest.raises(InputError, match=r'"2014 W53".* on data row 9'):
        read(table_with(**EPI_WEEKS), time_format="iso_week")


@pytest.mark.parametrize(
    ("month", "total"),
    [
        (lambda one: {"date": int(f"{one:%Y%m}")}, lambda year: {"date": 100 * year + 13}),
        (lambda one: {"date": f"{one:%Y-%m}"}, lambda year: {"date": f"{year}"}),
        (lambda one: {"date": f"{one:%Y %b}".upper()}, lambda year: {"date": f"{year} Q4"}),
        (lambda one: {"date": f"{one:%b %Y}"}, lambda year: {"date": f"Total {year}"}),
        (lambda one: {"date": f"{one:%Y-%m-%d}"}, lambda year: {"date": "Subtotal"}),
        (lambda one: {"year": one.year, "month": one.month}, lambda year: {"year": year, "month": 13}),
        (lambda one: {"year": one.year, "month": f"{one:%B}"}, lambda year: {"year": year, "month": "Annual"}),
    ],
)
def test_rows_for_longer_periods_are_left_out_with_a_note(month, total):
    rows = []
    for one in MONTHS:
        rows.append(month(one) | {"y": 1.0})
        if one.month == 12:
            rows.append(total(one.year) | {"y": 12.0})
    table = pd.concat([pd.DataFrame(rows).assign(shop=shop) for shop in "ab"])
    panel = read(table, id="shop")
    assert panel.stamps.tolist() == [*MONTHS, *MONTHS]
    assert (panel.values == 1).all()
    assert panel.rows[9:11].tolist() == [9, 11]
    assert "longer periods" in panel.notes[0]


def test_years_before_quarters_are_left_out_unless_they_are_most_of_the_rows():
    years = [str(year) for year in range(1990, 2024)]
    quarters = [f"{year} Q{quarter}" for year in years for quarter in range(1, 5)]
    assert following(read(table_with(period=years + quarters))) == ["2024-01-01"]
    with pytest.raises(InputError, match="mixes periods"):
        read(table_with(period=[*years, "2024 Q1"]))


def fiscal_months(weeks, first="2016-01-31", n_months=140, long_months=()):
    lengths = np.resize(weeks, n_months) + np.isin(range(n_months), long_months)
    return pd.Timestamp(first) + pd.to_timedelta(7 * np.r_[0, lengths.cumsum()], unit="D")


@pytest.mark.parametrize("weeks", [(4, 4, 5), (4, 5, 4), (5, 4, 4)])
@pytest.mark.parametrize("n_rows", [20, 21, 130])
def test_fiscal_months_go_on_in_their_order(weeks, n_rows):
    stamps = fiscal_months(weeks)
    panel = read(table_with(period=stamps[:n_rows].delete(7)))
    assert panel.stamps.equals(stamps[:n_rows])
    assert following(panel, 7) == stamps[n_rows : n_rows + 7].strftime("%Y-%m-%d").tolist()


def test_a_53rd_fiscal_week_comes_when_it_is_due():
    """In the retail calendar of the US, the years that began in 2012, 2017 and 2023 had one."""
    stamps = fiscal_months((4, 5, 4), "2011-01-30", 170, long_months=(23, 83, 155))
    panel = read(table_with(period=stamps[:100]))
    assert stamps[156] == pd.Timestamp("2024-02-04")
    assert following(panel, 70) == stamps[100:170].strftime("%Y-%m-%d").tolist()
    assert Clock.from_plain(asdict(panel.clock)) == panel.clock


@pytest.mark.parametrize("day", [29, 30])
@pytest.mark.parametrize("last", ["2023-01", "2023-02"])
def test_a_day_of_the_month_comes_back_after_february(day, last):
    months = pd.date_range("2021-01", last, freq="MS")
    stamps = [one.replace(day=min(day, one.days_in_month)) for one in months]
    later = following(read(table_with(date=stamps)), 3)
    assert later == ["2023-02-28", f"2023-03-{day}", f"2023-04-{day}", f"2023-05-{day}"][int(last[-1]) - 1 :][:3]
