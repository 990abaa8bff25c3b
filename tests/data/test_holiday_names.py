"""A holiday's effect outlives the names that the holidays package gives it."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster
from tests.steps import panel_of

FEAST = ["2021-05-13", "2022-05-02", "2023-04-21", "2024-04-10"]


def days(first, last):
    return pd.Series(1.0, pd.date_range(first, last))


def flagged(panel, column):
    return panel.stamps[panel.values[:, panel.columns.index(column)] == 1].strftime("%Y-%m-%d").tolist()


@pytest.fixture
def names(monkeypatch):
    """The calendar IS has New Year and one feast, which goes by these names in the years from 2021."""
    names = ["Feast"] * len(FEAST)

    def populate(self, year):
        self[f"{year}-01-01"] = "New Year"
        self.update({day: name for day, name in zip(FEAST, names, strict=True) if name and day[:4] == str(year)})

    monkeypatch.setattr(type(holidays.IS()), "_populate", populate)
    return names


@pytest.mark.parametrize(
    ("confirmed", "estimated"), [("Feast", "Feast (estimated)"), ("Feast (observed)", "Feast (observed, estimated)")]
)
def test_an_estimated_date_is_the_same_holiday(names, confirmed, estimated):
    names[:] = [confirmed, confirmed, confirmed, estimated]
    assert flagged(panel_of(days("2021-01-01", "2024-04-09"), holidays="IS"), confirmed) == FEAST


def test_the_packages_own_estimates_carry_no_mark():
    panel = panel_of(days("2060-01-01", "2062-12-31"), holidays="TR")
    assert len(flagged(panel, "Eid al-Fitr")) == 9


@pytest.mark.parametrize(
    ("inputs", "expected"),
    [(["Feast (estimated)"], [FEAST]), (["Feast", "Feast (estimated)"], [FEAST[:2], FEAST[2:]])],
)
def test_an_earlier_model_keeps_its_estimated_inputs(names, inputs, expected):
    names[2:] = ["Feast (estimated)"] * 2
    table = days("2021-01-01", "2024-06-01")
    earlier = replace(panel_of(table), holidays=tuple((name, 0) for name in inputs))
    assert [flagged(panel_of(table, earlier, holidays="IS"), name) for name in inputs] == expected


def test_a_stored_model_finds_a_renamed_holiday_by_its_dates(names, tmp_path, caplog):
    table = days("2021-01-01", "2024-04-09") + np.random.default_rng(0).random(1195)
    table[FEAST[:3]] += 80
    Forecaster("ntsk", 2, 1, data_options={"holidays": "IS"}).fit(table).save(tmp_path / "model.pt")
    before = Forecaster.load(tmp_path / "model.pt").predict(table[-30:])
    names[:] = ["Festival"] * 4
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "model.pt").predict(table[-30:]), before)
    assert '"Feast" is now called "Festival"' in caplog.text


def test_an_earlier_model_finds_it_by_its_last_rows_or_says_that_it_is_gone(names):
    table = days("2021-01-01", "2024-04-09")
    earlier = replace(panel_of(table, holidays="IS"), events=None)
    names[:] = ["Festival"] * 4
    assert flagged(panel_of(table, earlier, holidays="IS"), "Feast") == FEAST
    names[:] = [None] * 4
    assert '"Feast", which data.holidays does not list' in panel_of(table, earlier, holidays="IS").notes[-1]


@pytest.mark.parametrize(
    ("code", "said"), [("GB", "such as Easter Monday.*=GB-ENG"), ("UA", "no holidays in 2023"), ("GB-ENG", None)]
)
def test_a_calendar_that_is_likely_to_be_incomplete_draws_a_note(code, said):
    notes = pd.Series(panel_of(days("2021-01-01", "2023-06-01"), holidays=code).notes)
    assert notes.str.contains(said or "The calendar").any() == bool(said)
