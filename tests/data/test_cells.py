"""Cells that spell one thing and mean another: flagged values, ids, words, and a spreadsheet's oddities."""

import datetime

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import InputError
from fuzzytorch._learning.table_rules._encoding import Encoding
from fuzzytorch.data import read_table
from tests.steps import panel_of, table_of


@pytest.fixture
def read(tmp_path):
    def read(text, **data):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return panel_of(table_of(path=tmp_path / "a.csv", **data), **data)

    return read


def test_a_statistical_flag_is_dropped_and_a_colon_is_missing(read):
    panel = read("geo\t2020 \t2021 \t2022 \t2023 \nNA\t10 p\t: \t12.5 ep\t13\nZA\t20 \t21 (r)\t: c\t23*\n")
    assert panel.names.tolist() == ["NA", "ZA"]
    np.testing.assert_array_equal(panel.values[:, 0], [10, np.nan, 12.5, 13, 20, 21, np.nan, 23])
    assert any("flags" in note for note in panel.notes)


@pytest.mark.parametrize("cell", ["3 bn", "3 m", "3 kg"])
def test_a_unit_is_no_flag(read, cell):
    with pytest.raises(InputError, match=cell):
        read(f"t,y\n1,1\n2,2\n3,{cell}\n4,4\n")


@pytest.mark.parametrize("comment", ["", "# The slow reader takes a file with a comment among its rows.\n"])
@pytest.mark.parametrize("ids", [["NA", "null", "Mean", "Total"], ["true", "False"], ["1", "None", "Max"]])
def test_an_id_is_text_whatever_it_spells(read, ids, comment):
    rows = [f"{name},2024-01-{day:02},{day}\n" for name in ids for day in range(1, 26)]
    panel = read("".join(["id,date,y\n", *rows[:9], comment, *rows[9:], "Total,,999\n"]), id="id")
    assert panel.names.tolist() == ids
    assert panel.lengths.tolist() == [25] * len(ids)


@pytest.mark.parametrize("data", [{}, {"id": "who"}])
def test_a_wide_table_keeps_a_row_called_max_but_not_its_total(read, data):
    assert read("who,2021,2022,2023,2024\nAnn,1,2,3,4\nMax,4,5,6,7\nTotal,5,7,9,11\n", **data).names.tolist() == [
        "Ann",
        "Max",
    ]


def test_ids_in_another_case_or_unicode_form_are_one_unless_they_have_rows_at_the_same_time():
    ids = ["Caf\u00e9", "Cafe\u0301", "CAF\u00c9 ", "aB", "Ab"]
    table = pd.DataFrame({"id": ids, "day": pd.to_datetime([f"2024-01-0{day}" for day in "12311"]), "y": 1.0})
    panel = panel_of(table, id="id")
    assert (panel.names.tolist(), panel.lengths.tolist()) == (["Caf\u00e9", "aB", "Ab"], [3, 1, 1])
    assert "differs only in spelling" in panel.notes[0]
    assert panel_of(table[2:], panel, id="id").names.tolist() == panel.names.tolist()


@pytest.mark.filterwarnings("error")
def test_words_that_differ_in_case_or_unicode_form_are_one():
    table = pd.DataFrame({"y": 1.0, "ad": ["none", "T\u00e9l\u00e9", "none", "TE\u0301LE\u0301", "None ", "NONE"]})
    panel = panel_of(table, target="y", features="ad")
    assert panel.columns == ["y", "ad is T\u00e9l\u00e9"]
    assert panel.values[:, 1].tolist() == [0, 1, 0, 1, 0, 0]
    assert panel_of(table[3:], panel, target="y", features="ad").values[:, 1].tolist() == [1, 0, 0]
    assert Encoding.of(table[["ad"]])(table[["ad"]][3:]).tolist() == [[1], [0], [0]]


@pytest.mark.parametrize("comma", [",", ", "])
def test_a_day_and_month_do_not_swallow_the_value_after_them(read, comma):
    assert read("date,y\n30-Apr,42\n1-May,46\n2-May,45\n".replace(",", comma)).values[:, 0].tolist() == [42, 46, 45]


@pytest.mark.parametrize("names", ["2021-01,2021-02,2021-02,2021-04", "2020,2021,2021,2023"])
def test_a_time_that_heads_two_columns_is_named(read, names):
    with pytest.raises(InputError, match=f'more than one column "{names.split(",")[1]}"'):
        read(f"id,{names}\na,1,2,3,4\nb,5,6,7,8\n", header=1)


def saved(rows, path, formats=None):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in rows:
        book.active.append(row)
    for place, number_format in (formats or {}).items():
        book.active[place].number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize("number_format", ["h:mm", "[h]:mm"])
def test_a_spreadsheets_24_00_is_the_end_of_the_day(number_format, tmp_path):
    rows = [["date", "time", "y"], *([datetime.date(2024, 1, 1), hour / 24, hour] for hour in (22, 23, 24))]
    path = saved(rows, tmp_path / "a.xlsx", dict.fromkeys(("B2", "B3", "B4"), number_format))
    assert panel_of(read_table(path)).stamps.equals(pd.date_range("2024-01-01 22:00", periods=3, freq="h"))


def test_a_formula_without_a_result_is_refused_where_it_matters(tmp_path):
    rows = [["t", "y", "twice"], [1, 5, "=2*B2"], [2, 6, "=2*B3"], [3, 7, "=2*B4"], ["Total", "=SUM(B2:B4)"]]
    path = saved(rows, tmp_path / "a.xlsx")
    with pytest.raises(InputError, match='formula with no saved result in "twice" on row 2'):
        table_of(path=path, target="twice")
    panel = panel_of(table_of(path=path, target="y"), target="y")
    assert panel.values[:, 0].tolist() == [5, 6, 7]
    assert '"twice" has 3 formulas' in panel.notes[-1]


def test_polars_integers_of_128_bits_are_read():
    polars = pytest.importorskip("polars")
    if not hasattr(polars, "Int128"):
        pytest.skip("this release of Polars has no such integers")
    table = polars.DataFrame({"id": [2**100, 2**100 + 1], "y": [1, 2]}, dict.fromkeys(("id", "y"), polars.Int128))
    panel = panel_of(table, id="id")
    assert (panel.names.tolist(), panel.values[:, 0].tolist()) == ([str(2**100), str(2**100 + 1)], [1, 2])
    assert panel_of(table["y"]).values[:, 0].tolist() == [1, 2]


def test_a_first_row_that_begins_with_nan_is_no_header(read):
    assert read("a,y\nNaN,130\n12,129\n13,128\n", target="y").values[:, 0].tolist() == [130, 129, 128]
