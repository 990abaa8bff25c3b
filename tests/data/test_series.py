import numpy as np
import pandas as pd
import pytest

from fuzzytorch import InputError
from fuzzytorch.data import read_table
from tests.steps import panel_of, table_of


def dated(stamps, **data):
    return panel_of(pd.DataFrame({"when": stamps, "y": np.arange(len(stamps), dtype=float)}), **data)


def following_stamps(panel, *steps):
    return panel.clock.after(panel.stamps[[-1] * len(steps)], np.array(steps))


def stamps(start, periods, freq, form=None, **options):
    found = pd.date_range(start, periods=periods, freq=freq, **options)
    return found.strftime(form) if form else found


@pytest.mark.parametrize(
    ("given", "following"),
    [
        (stamps("2024-01-01", 30, "10min", "%Y-%m-%d %H:%M"), "2024-01-01 05:00"),
        (stamps("2024-01-01", 30, "D", "%d/%m/%Y"), "2024-01-31"),
        (stamps("2024-01-01", 30, "D", "%d.%m.%y"), "2024-01-31"),
        (stamps("2024-01-01", 30, "D", "%m/%d/%Y"), "2024-01-31"),
        (stamps("2024-01-01", 30, "D", "%Y%m%d").astype(int), "2024-01-31"),
        (stamps("2024-01-01", 15, "B").delete(7), "2024-01-22"),
        (stamps("2024-01-07", 9, "W"), "2024-03-10"),
        (stamps("2023-01-01", 14, "MS", "%Y-%m"), "2024-03-01"),
        (stamps("2023-01-01", 14, "MS", "%b %Y"), "2024-03-01"),
        (stamps("2023-01-31", 14, "ME"), "2024-03-31"),
        (stamps("2020-01-01", 8, "QS"), "2022-01-01"),
        (stamps("2001-01-01", 8, "YS"), "2009-01-01"),
        (stamps("2023-01-01", 14, "MS", "%m/%Y"), "2024-03-01"),
        (stamps("2024-01-20", 30, "D", "%y-%m-%d"), "2024-02-19"),
        (stamps("2024-04-20", 30, "D", "%d-%b-%y"), "2024-05-20"),
        (stamps("2024-05-20", 30, "D", "%B %d, %Y"), "2024-06-19"),
        (stamps("2024-01-20", 30, "h", "%a %b %d %H:%M:%S %Y"), "2024-01-21 06:00"),
        (stamps("2024-01-20", 30, "h", "%m/%d/%Y %I:%M %p"), "2024-01-21 06:00"),
        (["1/20/2024", "1/20/2024 12:00", "1/21/2024"], "2024-01-21 12:00"),
        (["2023Q3", "2023Q4", "2024Q1"], "2024-04-01"),
        (["2020-W52", "2020-W53", "2021-W01"], "2021-01-11"),
        (1704067200 + 3600 * np.arange(5), "2024-01-01 05:00"),
        (1704067200000 + 60000 * np.arange(5), "2024-01-01 00:05"),
        (["2024-03-31 01:00 CET", "2024-03-31 03:00 CEST"], "2024-03-31 04:00+02:00"),
        (stamps("2024-01-01", 6, "MS", "%Y-%m-%dT%H:%M%z", tz="Europe/Berlin"), "2024-07-01 00:00+02:00"),
        (pd.period_range("2023-01", periods=5, freq="M"), "2023-06-01"),
        (stamps("2024-03-22", 10, "D", tz="Europe/Berlin"), "2024-04-01 00:00+02:00"),
        (stamps("2024-03-30", 48, "h", "%Y-%m-%dT%H:%M:%S%z", tz="Europe/Berlin"), "2024-04-01 01:00+02:00"),
    ],
)
def test_the_time_axis_is_found_and_continued(given, following):
    found = dated(given)
    assert (found.time_column, len(found.values)) == ("when", len(given))
    assert following_stamps(found, 1)[0] == pd.Timestamp(following)


def test_a_year_column_is_time_and_not_a_target():
    found = panel_of(pd.DataFrame({"Year": range(1990, 2020, 5), "yield": np.ones(6)}))
    assert (found.columns, following_stamps(found, 1, 2).tolist()) == (["yield"], [2020, 2025])


def test_dates_that_read_two_ways_need_a_format():
    given = stamps("2020-01-01", 24, "MS", "%d/%m/%Y")
    with pytest.raises(InputError, match=r"day or the month first.*data\.time_format"):
        dated(given)
    assert dated(given, time_format="%d/%m/%Y").stamps[-1] == pd.Timestamp("2021-12-01")


def test_newest_first_is_turned_around_and_keeps_its_row_numbers():
    found = dated(stamps("2024-01-01", 4, "D")[::-1])
    assert found.values[:, 0].tolist() == found.rows.tolist() == [3, 2, 1, 0]
    assert "newest first" in found.notes[0]


def test_an_absent_row_becomes_a_gap_unless_told_otherwise():
    given = stamps("2024-01-01", 20, "h").delete(3)
    assert dated(given).rows[:5].tolist() == [0, 1, 2, -1, 3]
    assert dated(given, missing_rows="ignore").rows[:5].tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize(("policy", "kept"), [("auto", 2), ("first", 1), ("last", 2), ("mean", 1.5)])
def test_a_repeated_stamp_follows_the_policy(policy, kept):
    found = dated(stamps("2024-01-01", 5, "h")[[0, 1, 1, 2, 3]], duplicates=policy)
    assert found.values[:, 0].tolist() == [0, kept, 3, 4]


def test_a_table_of_several_series_is_not_read_as_one():
    with pytest.raises(InputError, match="10 rows of the table repeat"):
        dated(stamps("2024-01-01", 10, "h").repeat(2))


def test_an_empty_line_in_a_file_of_one_column_is_a_missing_value(tmp_path):
    (tmp_path / "a.csv").write_text("y\n1\n\n3\n-999.0\n5\n\n")
    found = panel_of(read_table(tmp_path / "a.csv"), na_values=["-999"])
    np.testing.assert_array_equal(found.values[:, 0], [1, np.nan, 3, np.nan, 5])


@pytest.mark.parametrize(
    ("text", "data", "message"),
    [
        ("time,load\n1,2\n", {"target": "laod"}, 'no column "laod". Did you mean "load"\\? Columns: time, load'),
        ("a,b\n1,2\n", {}, "data.target. a.csv has: a, b"),
        ("y\n1\n2\noops\n", {}, '"oops" in "y" on line 4'),
        ("y\n1\ninf\n", {}, "not a finite number"),
        ("name\nx\n", {}, "no numeric column"),
        ("y,y\n1,2\n", {"target": "y"}, "more than one column"),
        ("Load,LOAD\n1,2\n", {"target": "load"}, "more than one column"),
        ("y\n", {}, "no rows"),
        ("", {}, "is empty"),
        ("d,y\n2024-01-01,1\nsoon,2\n2024-01-03,3\n", {}, '"soon" in "d" on line 3'),
        ("d,y\n2024-01-01,1\n,2\n2024-01-03,3\n", {}, 'no time stamp in "d" on line 3'),
        ("year,month,day,y\n2023,2,28,1\n2023,2,29,2\n", {}, '"2023-2-29" .* on line 3'),
        ("d,at,y\n2024-01-01,10:00,1\n2024-01-01,11:00,1\n2024-01-01,25:00,2\n", {}, '"25:00" in "at" on line 4'),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, data, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        panel_of(read_table(tmp_path / "a.csv"), **data)


@pytest.mark.parametrize(
    ("columns", "following"),
    [
        ({"Date": ["30/01/2024", "30/01/2024", "31/01/2024"], "Time": ["22:00", "23:00", "00:00"]}, "2024-01-31 01:00"),
        ({"at": ["23:30", "24:00", "0:30"], "on": ["2024-01-30", "2024-01-30", "2024-01-31"]}, "2024-01-31 01:00"),
        ({"date": ["2024-01-30", "2024-01-30", "2024-01-31"], "Hour": [23, 24, 1]}, "2024-01-31 02:00"),
        ({"date": ["2024-01-29", "2024-01-30", "2024-01-31"], "peak": ["17:30", "9:15", "18:00"]}, "2024-02-01"),
        ({"Year": [2023, 2023, 2024], "Month": ["Nov", "Dec", "Jan"]}, "2024-02-01"),
        ({"year": 2024, "month": 2, "day": [28, 29, 29], "hour": [23, 0, 1]}, "2024-02-29 02:00"),
        ({"month": [11.2023, 12.2023, 1.2024]}, "2024-02-01"),
        ({"date": [45292, 45293, 45294]}, "2024-01-04"),
    ],
)
def test_time_in_several_columns_or_as_numbers_is_put_together(columns, following):
    found = panel_of(pd.DataFrame({**columns, "y": [1.0, 2.0, 3.0]}))
    assert found.values[:, 0].tolist() == [1, 2, 3]
    assert following_stamps(found, 1)[0] == pd.Timestamp(following)


def test_local_stamps_across_daylight_saving_report_the_repeated_hour():
    found = dated(stamps("2024-10-26", 48, "h", "%Y-%m-%d %H:%M", tz="Europe/Berlin"))
    assert len(found.values) == 47
    assert "2024-10-27 02:00" in found.notes[0]


def test_a_name_matches_in_any_case_and_spacing_but_the_exact_one_wins():
    assert panel_of(pd.DataFrame({" Net  LOAD ": [1.0], "x": [2.0]}), target="net load").columns == ["net load"]
    assert panel_of(pd.DataFrame({"T": [1.0], "t": [2.0]}), target="t", time=False).values.tolist() == [[2]]


@pytest.mark.parametrize(("code", "flagged"), [(-999, True), (9999, True), (-99.9, True), (-200, True), (0, False)])
def test_a_recurring_value_far_from_the_rest_is_questioned(code, flagged):
    values = np.linspace(500, 900, 60)
    values[[5, 20, 21]] = code
    assert any(f"data.na_values=[{code}]" in note for note in panel_of(values).notes) == flagged
    assert panel_of(values, na_values=[code]).notes == ()


def newer(table, fitted, **data):
    return panel_of(table, fitted, target="y", **data)


def test_the_fitted_order_of_day_and_month_settles_a_short_newer_table():
    fitted = dated(stamps("2024-01-01", 30, "D", "%d/%m/%Y"))
    found = newer(pd.DataFrame({"WHEN": ["01.02.2024", "02.02.2024", "03.02.2024"], "Y": 1.0}), fitted)
    assert found.stamps[-1] == pd.Timestamp("2024-02-03")


@pytest.mark.parametrize(("usual", "expected"), [(1.1, 1.234), (1100, 1234)])
def test_the_size_of_the_fitted_values_settles_the_decimal_mark(tmp_path, usual, expected):
    (tmp_path / "a.csv").write_text("n;y\na;1.234\nb;1.345\n")
    table = table_of(path=tmp_path / "a.csv")
    assert newer(table, panel_of(pd.DataFrame({"y": [usual] * 3}))).values[0, 0] == expected


@pytest.mark.parametrize(
    ("fitted", "given"), [("h", "30min"), ("h", "2h"), ("D", "W"), ("B", "D"), ("D", "B"), ("MS", "QS")]
)
def test_another_interval_than_the_fitted_one_is_refused(fitted, given):
    with pytest.raises(InputError, match="The model was fitted on rows every"):
        newer(
            pd.DataFrame({"when": stamps("2025-01-01", 20, given), "y": 1.0}), dated(stamps("2024-01-01", 30, fitted))
        )


def test_an_odd_saturday_of_trading_is_not_another_interval():
    plain = stamps("2024-01-01", 30, "B")
    odd = plain.insert(5, pd.Timestamp("2024-01-06"))
    for fitted, given in ((plain, odd), (odd, plain)):
        assert len(newer(pd.DataFrame({"when": given, "y": 1.0}), dated(fitted)).values) == len(given)


def test_a_newer_table_without_stamps_is_said_to_be_unchecked():
    found = newer(pd.DataFrame({"y": [1.0, 2.0]}), dated(stamps("2024-01-01", 30, "h")))
    assert "could not be checked" in found.notes[0]
