"""What each sentence of the language means, and that it reads back as it is printed."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import torch

from fuzzytorch import Forecaster, InputError
from fuzzytorch._forecasting.predictors import TableEffects
from fuzzytorch.written import Vocabulary, parse_effects


@cache
def table_and_words(freq="6h"):
    time = pd.date_range("2023-12-01", "2024-04-30" if freq == "6h" else "2025-12-01", freq=freq)
    rng = np.random.default_rng(0)
    columns = {
        "temp": rng.integers(0, 30, len(time)),
        "Wind (m/s)": rng.integers(0, 9, len(time)),
        "offer": rng.choice(["none", "tv", "mail shot"], len(time), p=[0.6, 0.2, 0.2]),
        "visits": rng.integers(0, 9, len(time)),
    }
    table = pd.DataFrame({"time": time, "y": 100.0, **columns})
    forecaster = Forecaster(data_options={"holidays": "US"})
    both = pd.concat([table.assign(shop="north"), table.assign(shop="south")])
    roles = {"known": ["temp", "Wind (m/s)", "offer"], "features": ["visits"], "id": "shop"}
    return table, Vocabulary(forecaster._read(both, target="y", **roles)[1], ("shop",))


def read(text, freq="6h"):
    """The rules as they are printed, and the first series with them applied to a baseline of 100."""
    table, words = table_and_words(freq)
    readings, written = parse_effects(text, "plan.txt", words)
    effects = TableEffects.of(readings, [one.effect for one in written])
    x = effects.inputs(words.panel)[: len(table)]
    return "\n".join(map(str, effects.told(words))), effects.layer(x, torch.tensor(100.0).double()).numpy()


def on(table, *days):
    return table["time"].dt.strftime("%Y-%m-%d").isin(days)


CONDITIONS = {
    "always": lambda t: t.temp >= 0,
    "temp is 12": lambda t: t.temp == 12,
    "temp is above 15": lambda t: t.temp > 15,
    "temp is at least 15": lambda t: t.temp >= 15,
    "temp is below 5 AND day is Sunday": lambda t: (t.temp < 5) & (t.time.dt.day_name() == "Sunday"),
    "temp is not 10 to 20": lambda t: ~t.temp.between(10, 20),
    "temp is 3, 5 or 8": lambda t: t.temp.isin([3, 5, 8]),
    "temp is above 25 (fading out at 20)": lambda t: np.interp(t.temp, [20, 25], [0, 1]),
    "temp is below 5 (fading out at 9)": lambda t: np.interp(t.temp, [5, 9], [1, 0]),
    "temp is 10 to 12 (fading out at 8 and 17)": lambda t: np.interp(t.temp, [8, 10, 12, 17], [0, 1, 1, 0]),
    "temp 12 hours earlier is above 20": lambda t: t.temp.shift(2).fillna(t.temp[0]) > 20,
    "temp over the last 24 hours is above 15": lambda t: t.temp.rolling(4, min_periods=1).mean() > 15,
    "visits 6 hours earlier is 0": lambda t: t.visits.shift(1).fillna(t.visits[0]) == 0,
    '"Wind (m/s)" is at most 2': lambda t: t["Wind (m/s)"] <= 2,
    "offer is tv": lambda t: t.offer == "tv",
    "offer is none": lambda t: t.offer == "none",
    'offer is "mail shot"': lambda t: t.offer == "mail shot",
    "shop is north": lambda t: t.temp >= 0,
    "shop is not north": lambda t: t.temp < 0,
    "hour is 18 to 0": lambda t: t.time.dt.hour.isin([18, 0]),
    "hour is 0 (fading out at 12 and 8)": lambda t: t.time.dt.hour.map({0: 1, 6: 0.25, 12: 0, 18: 0.5}),
    "day is a weekday": lambda t: t.time.dt.day_of_week < 5,
    "day is a weekend day": lambda t: t.time.dt.day_of_week >= 5,
    "day is Saturday to Monday": lambda t: t.time.dt.day_of_week.isin([5, 6, 0]),
    "day is Monday or Friday": lambda t: t.time.dt.day_of_week.isin([0, 4]),
    "month is December to January": lambda t: t.time.dt.month.isin([12, 1]),
    "date is 25 December": lambda t: on(t, "2023-12-25"),
    "date is 29 February": lambda t: on(t, "2024-02-29"),
    "date is 1 March": lambda t: on(t, "2024-03-01"),
    "date is 31 December to 1 January": lambda t: on(t, "2023-12-31", "2024-01-01"),
    "date is 2024-02-28 to 2024-03-01": lambda t: on(t, "2024-02-28", "2024-02-29", "2024-03-01"),
    "day of month is 1 to 2": lambda t: t.time.dt.day <= 2,
    "day is the last of the month": lambda t: t.time.dt.day == t.time.dt.days_in_month,
    "day is among the last 3 of the month": lambda t: t.time.dt.days_in_month - t.time.dt.day < 3,
    "day is a holiday": lambda t: on(t, "2023-12-25", "2024-01-01", "2024-01-15", "2024-02-19"),
    'day is "Christmas Day" or "New Year\'s Day"': lambda t: on(t, "2023-12-25", "2024-01-01"),
    'day is 1 to 2 days before "Christmas Day"': lambda t: on(t, "2023-12-23", "2023-12-24"),
    "day is 1 day after a holiday": lambda t: on(t, "2023-12-26", "2024-01-02", "2024-01-16", "2024-02-20"),
}


@pytest.mark.parametrize("condition", CONDITIONS)
def test_a_condition_holds_where_it_says_and_prints_as_it_was_written(condition):
    text = f"IF {condition} THEN add 10"
    printed, values = read(text)
    assert printed == text
    np.testing.assert_allclose(values, 100 + 10 * CONDITIONS[condition](table_and_words()[0]))


CONCLUSIONS = {
    "add -20%": lambda t: 80 + 0 * t.temp,
    "y = 0": lambda t: 0 * t.temp,
    "add 2 per unit of temp": lambda t: 100 + 2 * t.temp,
    "add 2 per unit of temp above 15": lambda t: 100 + 2 * (t.temp - 15).clip(lower=0),
    "add 1.5% per unit of temp below 15": lambda t: 100 + 1.5 * (15 - t.temp).clip(lower=0),
    "add -3 per 100 units of temp from 10": lambda t: 100 - 0.03 * (t.temp - 10),
}


@pytest.mark.parametrize("conclusion", CONCLUSIONS)
def test_a_conclusion_is_the_computation(conclusion):
    text = f"IF always THEN {conclusion}"
    printed, values = read(text)
    assert printed == text
    np.testing.assert_allclose(values, CONCLUSIONS[conclusion](table_and_words()[0]))


def test_shares_are_of_the_baseline_and_values_come_last():
    rules = "IF temp is 0 THEN y = 7\nIF always THEN add 5\nIF always THEN add 10%\nIF always THEN add -30%"
    np.testing.assert_allclose(read(rules)[1], np.where(table_and_words()[0]["temp"] == 0, 7, 85))


def test_other_spellings_mean_the_same():
    typed = "# a plan\nif Wind (m/s) is above 3 and DAY is christmas day\n  then subtract 5 %  # gusts"
    assert read(typed)[0] == 'IF "Wind (m/s)" is above 3 AND day is "Christmas Day" THEN add -5%'


@pytest.mark.parametrize(
    ("freq", "condition", "rows"),
    [
        ("W-MON", "date is 2024-06-21", ["2024-06-17"]),
        ("W-MON", "date is 25 December", ["2023-12-25", "2024-12-23"]),
        ("W-MON", 'day is 1 week before "Independence Day"', ["2024-06-24", "2025-06-23"]),
        ("MS", "date is 2024-06-21", ["2024-06-01"]),
        ("ME", "date is 4 July", ["2024-07-31", "2025-07-31"]),
    ],
)
def test_a_longer_row_holds_the_days_within_it(freq, condition, rows):
    printed, values = read(f"IF {condition} THEN add 1", freq)
    assert table_and_words(freq)[0]["time"][values > 100].astype(str).tolist() == rows
    np.testing.assert_array_equal(read(printed, freq)[1], values)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("IF tmep is 1 THEN add 4", 'Did you mean "temp"'),
        ("IF day is Sundy THEN add 4", 'Did you mean "Sunday"'),
        ("IF day is Chrismas Day THEN add 4", 'Did you mean "Christmas Day"'),
        ("IF offer is TVs THEN add 4", 'Did you mean "tv"'),
        ("IF shop is nort THEN add 4", 'Did you mean "north"'),
        ("IF date is 30 February THEN add 4", "no such date"),
        ("IF date is 25 Decembre THEN add 4", 'Did you mean "December"'),
        ("IF hour is 25 THEN add 4", "from 0 to 23"),
        ("IF temp is 20 to 10 THEN add 4", "lower end"),
        ("IF temp is above 20 (fading out at 25) THEN add 4", "must fade out below 20"),
        ("IF temp is 1 OR offer is tv THEN add 4", "write two rules"),
        ("IF temp 5 hours earlier is 1 THEN add 4", "whole number of this table's steps"),
        ("IF visits is 1 THEN add 4", "not known in advance"),
        ("IF temp is 1 THEN ad 4", 'Did you mean "add"'),
        ("IF temp is 1 THEN add lots", "a number"),
        ("IF temp is 1 THEN add 4 per unit of offer", "holds words"),
        ("IF temp is 1 add 4", '"THEN"'),
        ("input temp from 0 to 40", "a rule such as"),
    ],
)
def test_a_mistake_gets_its_line_and_a_suggestion(rule, message):
    with pytest.raises(InputError, match=f"plan.txt, line 3: .*{message}"):
        read(f"IF always THEN add 1\n\n{rule}")
