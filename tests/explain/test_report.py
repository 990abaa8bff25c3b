"""report.html, as Chromium shows it."""

import re

import numpy as np
import pandas as pd
import pytest

from fuzzytorch import Forecaster
from fuzzytorch.data import ice_cream
from tests.browser import Browser, find_chromium

NAME = "</script><img src=x onerror=alert(1)> $x$ & 負荷"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not find_chromium():
        pytest.skip("no Chromium on the PATH")
    browser = Browser(tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def shops(tmp_path_factory):
    """A thousand monthly series. The eighth is by far the least regular at its end."""
    rng, months = np.random.default_rng(0), np.arange(40)
    values = 100 + 20 * np.sin(months * np.pi / 6) + rng.normal(0, 3, (1000, 40))
    values[7, -8:] += 20 * (-1) ** months[:8]
    ids, times = [f"{NAME} {k}" for k in range(1000)], pd.date_range("2020-01-01", periods=40, freq="MS")
    table = pd.DataFrame({"id": np.repeat(ids, 40), "time": np.tile(times, 1000), NAME: values.ravel()})
    out = tmp_path_factory.mktemp("shops")
    return Forecaster("pretrained", horizon=6).fit(table, id="id", out=out), out / "report.html"


def amounts(browser, table):
    cells = browser.value(f"[...document.querySelectorAll('#{table} td:last-child')].map((one) => one.textContent)")
    return [float(cell.replace(",", "").replace("\N{MINUS SIGN}", "-")) for cell in cells]


def text(browser, name):
    return browser.value(f"byId('{name}').textContent")


def open_first_series(browser, page):
    browser.open(page)
    browser.value("byId('series').value = 0; byId('series').dispatchEvent(new Event('change'))")
    browser.wait_for("document.body.dataset.series === '0'")


def point_at(browser, from_the_end, click=False):
    place = f"""(() => {{
        const chart = byId('forecast').chart;
        chart.over.scrollIntoView();
        const box = chart.over.getBoundingClientRect();
        return [box.left + chart.valToPos(chart.data[0].at(-{from_the_end}), 'x') - 1, box.top + 50];
    }})()"""
    browser.mouse(*browser.value(place), click)


def test_a_thousand_series_make_one_small_page_in_which_names_stay_text(browser, shops):
    assert shops[1].stat().st_size < 5e6
    browser.open(shops[1])
    assert browser.value("byId('series').length") == 1001
    assert browser.value("[document.title, byId('series').options[4].text]") == [NAME, f"{NAME} 3"]
    assert browser.value("document.images.length") == 0
    assert (browser.problems, browser.requests) == ([], [shops[1].as_uri()])


def test_pointing_at_a_step_shows_reasons_that_add_up_and_a_click_holds_them(browser, shops):
    forecast = shops[0].predict()["forecast"]
    open_first_series(browser, shops[1])
    point_at(browser, 3)
    assert "Aug 2023, 4 months ahead" in text(browser, "step-title")
    for table in ("by-part", "by-rule"):
        *parts, total = amounts(browser, table)
        assert sum(parts) == pytest.approx(total) == pytest.approx(forecast[3], abs=0.051)
    strongest = shops[0].explain().query("step == 4")["rule"].iloc[1]
    assert f"In charge: Rule {strongest}:" in text(browser, "readout")
    point_at(browser, 2, click=True)
    point_at(browser, 5)
    assert amounts(browser, "by-part")[-1] == pytest.approx(forecast[4], abs=0.051)


def test_the_worst_series_is_listed_and_can_be_picked(browser, shops):
    browser.open(shops[1])
    browser.value("document.querySelector('#ranking > :last-child a').click()")
    browser.wait_for("document.body.dataset.series !== '-1'")
    assert browser.value("byId('series').selectedOptions[0].text") == f"{NAME} 7"
    assert amounts(browser, "by-rule")[-1] == pytest.approx(shops[0].predict()["forecast"][7 * 6], abs=0.051)


def test_a_test_of_few_origins_is_drawn_as_the_last_forecast_beside_every_actual_value(browser, shops):
    open_first_series(browser, shops[1])
    _, actual, forecast = browser.value("byId('test').chart.data")
    scored = shops[0].predictions_.query("id == id.iloc[0]")
    assert actual == pytest.approx(scored.groupby("time")["actual"].first().tolist(), abs=0.051)
    assert forecast[-6:] == pytest.approx(scored["forecast"].tail(6).tolist(), abs=0.051)


def test_on_a_phone_nothing_is_wider_than_the_screen_and_every_rule_has_its_picture(browser, shops):
    browser.open(shops[1], width=360, height=700)
    assert browser.value("document.documentElement.scrollWidth") == 360
    assert browser.value("document.querySelectorAll('.rule canvas').length") == len(shops[0].rules())


def test_a_papers_model_keeps_its_formulas_and_shows_its_sets(browser, table, tmp_path):
    forecaster = Forecaster("it2tsk", 3, 4, trainer_options={"max_epochs": 2})
    forecaster.fit(table.rename(columns={"load": NAME}), NAME, out=tmp_path)
    browser.open(tmp_path / "report.html")
    page = browser.value("document.body.innerText")
    assert all(words in page for words in ("On the test rows, it2tsk", "not a prediction interval", f"{NAME}[t+4]"))
    assert browser.value("document.querySelectorAll('#sets canvas').length") == 3
    *parts, total = amounts(browser, "by-rule")
    assert sum(parts) == pytest.approx(total) == pytest.approx(forecaster.predict()["forecast"][0], abs=0.51)


def test_without_future_known_values_the_last_rows_are_forecast_instead(browser, table, tmp_path):
    with pytest.warns(UserWarning, match="Known values are lacking"):
        forecaster = Forecaster("pretrained", horizon=2).fit(table, "load", known=["temp"], out=tmp_path)
    browser.open(tmp_path / "report.html")
    assert re.search("Known values are lacking.*the last 2 rows", browser.value("document.body.innerText"), re.S)
    expected = forecaster.predict(table.assign(load=table["load"][:-2]))["forecast"][0]
    assert amounts(browser, "by-part")[-1] == pytest.approx(expected, abs=0.51)


def test_a_run_without_scores_or_times_has_a_page(browser, tmp_path):
    Forecaster("pretrained", horizon=3).fit(np.full(8, 7.0), out=tmp_path)
    browser.open(tmp_path / "report.html")
    assert "could not be scored" in browser.value("document.body.innerText")
    assert amounts(browser, "by-part")[-1] == 7


@pytest.fixture(scope="module")
def kiosks(tmp_path_factory):
    """Two kiosks with a promotion on the fifth day ahead. The second has grown erratic."""
    table = ice_cream(420)
    table.loc[420:, "promotion"] = [0, 0, 0, 0, 1, 0, 0]
    erratic = table["sales"] + np.random.default_rng(0).normal(0, 60, 427) * (table.index > 335)
    both = pd.concat([table.assign(kiosk="beach"), table.assign(kiosk="park & ride", sales=erratic)])
    out = tmp_path_factory.mktemp("kiosks")
    forecaster = Forecaster(horizon=7).fit(both, "sales", id="kiosk", known=["temperature", "promotion"], out=out)
    return forecaster, out / "report.html"


def test_the_default_models_page_splits_a_forecast_into_baseline_and_effects(browser, kiosks):
    forecaster, page = kiosks
    browser.open(page, width=360, height=700)
    assert browser.value("document.documentElement.scrollWidth") == 360
    assert browser.value("document.querySelectorAll('.rule canvas').length") == len(forecaster.rules())
    open_first_series(browser, page)
    point_at(browser, 3)
    expected = forecaster.explain().query("id == 'beach' and step == 5")["contribution"].tolist()
    *parts, total = amounts(browser, "by-rule")
    assert parts == pytest.approx(expected, abs=1)
    assert sum(parts) == total
    *parts, baseline = amounts(browser, "by-part")
    assert sum(parts) == baseline == pytest.approx(expected[0], abs=1)
    assert "baseline" in browser.value("byId('forecast').chart.series.map((one) => one.label)")
    assert "latest value" not in browser.value("document.body.innerText")


def test_a_page_of_several_series_opens_on_their_total(browser, kiosks):
    forecaster, page = kiosks
    browser.open(page)
    assert browser.value("byId('series').selectedOptions[0].text") == "Total"
    assert "sum of 2 series" in text(browser, "lead")
    drawn = browser.value("byId('forecast').chart.data.at(-1).slice(-7)")
    assert drawn == pytest.approx(forecaster.totals(by=[])["forecast"].tolist(), abs=0.51)


def test_a_picked_series_has_its_own_errors_and_survives_a_reload_and_the_chosen_day_stays(browser, kiosks):
    forecaster, page = kiosks
    open_first_series(browser, page)
    point_at(browser, 2, click=True)
    browser.value("byId('series').value = 1; byId('series').dispatchEvent(new Event('change'))")
    browser.wait_for("document.body.dataset.series === '1'")
    point_at(browser, 6)
    assert "6 days ahead" in text(browser, "step-title")
    own = forecaster.predictions_.query("id != 'beach'")
    assert f"held {own['actual'].between(own['lower'], own['upper']).mean():.1%}" in text(browser, "own-errors")
    assert f"usually off by about {(own['actual'] - own['forecast']).abs().mean():.0f}." in text(browser, "lead")
    browser.value("document.querySelector('#by-rule a').click(); delete document.body.dataset.series")
    browser.send("Page.reload")
    browser.wait_for("document.body?.dataset.series === '1'")


def test_zoom_reaches_the_first_row_and_comes_back_and_days_have_no_hours(browser, kiosks):
    open_first_series(browser, kiosks[1])

    def days_shown():
        browser.wait_for("true")
        return browser.value("(({ min, max }) => max - min)(byId('forecast').chart.scales.x) / 86400")

    assert days_shown() == 48 + 6
    browser.value("byId('zoom-all').click()")
    assert days_shown() == 426
    browser.value("byId('zoom-reset').click()")
    assert days_shown() == 48 + 6
    assert ":" not in "".join(browser.value("byId('parts').chart.axes[0]._values"))
