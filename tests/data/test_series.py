import numpy as np
import pandas as pd
import pytest

from fuzzytorch import InputError
from fuzzytorch._presets import complete
from fuzzytorch.data import read_table
from fuzzytorch.data._series import make_series


def series(table, **data):
    return make_series(table, complete({"data": data})["data"])


def dated(stamps, **data):
    return series(pd.DataFrame({"when": stamps, "y": np.arange(len(stamps), dtype=float)}), **data)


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
        (pd.period_range("2023-01", periods=5, freq="M"), "2023-06-01"),
        (stamps("2024-03-22", 10, "D", tz="Europe/Berlin"), "2024-04-01 00:00+02:00"),
        (stamps("2024-03-30", 48, "h", "%Y-%m-%dT%H:%M:%S%z", tz="Europe/Berlin"), "2024-04-01 01:00+02:00"),
    ],
)
def test_the_time_axis_is_found_and_continued(given, following):
    found = dated(given)
    assert (found.time_column, len(found)) == ("when", len(given))
    assert found.clock.after(found.stamps[-1], [1])[0] == pd.Timestamp(following)


def test_a_year_column_is_time_and_not_a_target():
    found = series(pd.DataFrame({"Year": range(1990, 2020, 5), "yield": np.ones(6)}))
    assert (found.columns, found.clock.after(found.stamps[-1], [1, 2]).tolist()) == (["yield"], [2020, 2025])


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
    found = series(read_table(tmp_path / "a.csv"), na_values=["-999"])
    np.testing.assert_array_equal(found.values[:, 0], [1, np.nan, 3, np.nan, 5])


@pytest.mark.parametrize(
    ("text", "data", "message"),
    [
        ("time,load\n1,2\n", {"target": "Load"}, 'no column "Load". Did you mean "load"\\? Columns: time, load'),
        ("a,b\n1,2\n", {}, "data.target. a.csv has: a, b"),
        ("y\n1\n2\noops\n", {}, '"oops" in "y" on data row 3'),
        ("y\n1\ninf\n", {}, "not a finite number"),
        ("name\nx\n", {}, "no numeric column"),
        ("y,y\n1,2\n", {"target": "y"}, "more than one column"),
        ("y\n", {}, "no rows"),
        ("", {}, "cannot be read"),
        ("y\n1,5\n2,5\n", {}, "more fields than its header"),
        ("y\n0,5\n1,5\n", {}, "more fields than its header"),
        ("d;y\n2024-01-01;1,5\n", {}, "separated by semicolons"),
        ("1.5\n2.5\n3.5\n", {}, "no header row"),
        ("d,y\n2024-01-01,1\n2024-01-02,2\nTotal,3\n", {}, '"Total" in "d" on data row 3'),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, data, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        series(read_table(tmp_path / "a.csv"), **data)
