import numpy as np
import pytest
import torch

from fuzzytorch.features import WindowSpec
from fuzzytorch.pretrained import base_for, load_pretrained
from fuzzytorch.pretrained._loading import FOLDER

DAY = 86_400
SEASONS = {
    "yearly": (365 * DAY, ()),
    "quarterly": (91 * DAY, (4,)),
    "monthly": (30 * DAY, (12,)),
    "weekly": (7 * DAY, (52,)),
    "daily": (DAY, (7,)),
    "hourly": (3600, (24, 168)),
    "general": (0, ()),
}


def spec_of(base, horizon, **options):
    spacing, seasons = SEASONS[base]
    return WindowSpec(tuple(range(1, horizon + 1)), seasons, spacing=spacing, **options)


@pytest.fixture
def forecast(windows):
    return lambda spec, y, known=(): load_pretrained(spec)(windows(spec, y, known=known)[0])[0].detach().numpy()


@pytest.mark.parametrize("base", SEASONS)
def test_eight_rows_give_a_forecast_with_a_band_far_past_the_trained_horizon(windows, base):
    spec = spec_of(base, 200)
    net = load_pretrained(spec).requires_grad_(False)
    assert base_for(spec) == base
    assert net.n_rules <= 32
    assert max(len(conditions) for conditions in net.conditions()) <= 4
    point, band = net.with_quantiles(windows(spec, np.array([50.0, 53, 48, 49, 52, 47, 51, 50]))[0], [0.05, 0.95])
    assert band[0, 0, 0] < 49 < 51 < band[0, 0, 1]
    assert (point[0, :4] - 50).abs().max() < 5
    assert 0 < point.min() <= point.max() < 250


def test_three_years_of_months_give_the_trend_and_the_season(forecast, rng):
    months = np.arange(48)
    truth = 200 + 2 * months + 30 * np.cos(np.pi * months / 6)
    np.testing.assert_allclose(forecast(spec_of("monthly", 12), truth[:36] + rng.normal(0, 3, 36)), truth[36:], atol=14)


def test_growth_by_a_factor_goes_on(forecast):
    truth = 10 * 1.15 ** np.arange(24)
    np.testing.assert_allclose(forecast(spec_of("yearly", 4), truth[:20]), truth[20:], rtol=0.15)


@pytest.mark.parametrize("row", [-1, -2, -7])
def test_a_wild_reading_does_not_throw_it(forecast, rng, row):
    y = 100 + rng.normal(size=80)
    y[row] = 5000
    np.testing.assert_allclose(forecast(spec_of("daily", 7), y), 100, atol=2)


def test_a_level_shift_is_followed(forecast, rng):
    y = 100 + rng.normal(size=80) + 50 * (np.arange(80) >= 74)
    np.testing.assert_allclose(forecast(spec_of("daily", 3), y), 150, atol=12)


def test_a_peak_comes_on_its_date(forecast, rng):
    truth = np.where(np.arange(1105) % 365 == 5, 300.0, 100.0)
    found = forecast(spec_of("daily", 7, year=365), truth[:1098] + rng.normal(0, 3, 1098))
    np.testing.assert_allclose(found, truth[1098:], atol=40)


def test_a_known_column_acts_without_training(forecast, rng):
    offer = np.r_[rng.random(80) < 0.2, 1, 0, 1].astype(float)
    y = 100 + 60 * offer[:80] + rng.normal(size=80)
    np.testing.assert_allclose(forecast(spec_of("daily", 3, n_known=1), y, [offer]), [160, 100, 160], atol=8)


def test_a_window_without_earlier_years_is_treated_as_one_where_they_are_missing(windows, rng):
    y, specs = 100 + rng.normal(size=80).cumsum(), [spec_of("daily", 7, year=year) for year in (0, 365)]
    without, missing = (load_pretrained(spec).with_spreads(windows(spec, y)[0]) for spec in specs)
    torch.testing.assert_close(without, missing, rtol=1e-4, atol=0)


def test_the_bases_are_small():
    assert sum(path.stat().st_size for path in FOLDER.glob("*.json")) < 2_000_000


def test_a_peak_keeps_its_date_across_a_leap_day(windows, rng):
    days = np.arange("2021-01-01", "2024-12-28", dtype="datetime64[D]")
    truth = np.where([str(day).endswith("12-24") for day in days], 300.0, 100.0)
    spec = spec_of("daily", 7, year=365, calendar=("date",))
    x = windows(spec, truth[:-7] + rng.normal(0, 3, len(days) - 7))[0]
    x[0, -7:] = torch.tensor(days[-7:].astype(float))
    np.testing.assert_allclose(load_pretrained(spec)(x)[0].detach(), truth[-7:], atol=40)


@pytest.mark.parametrize("base", ["quarterly", "monthly", "daily", "hourly"])
def test_an_exact_pattern_is_repeated(forecast, rng, base):
    cycle = rng.uniform(80, 200, SEASONS[base][1][0])
    np.testing.assert_allclose(forecast(spec_of(base, len(cycle)), np.tile(cycle, 10)), cycle, atol=3)
