"""Generated tables with planted effects, and a quick way to learn the effects alone."""

import numpy as np
import pandas as pd

from fuzzytorch import Forecaster
from fuzzytorch._inputs.samples import prepare
from fuzzytorch._learning.methods._effects._learner import EffectLearner

WEEK = np.array([0, 0, 0, 0, 20, 70, 50])


def days(n_rows=730, seed=0, end="2024-12-31", noise=5.0):
    """Ordinary days of about 200 with a weekly season and a wandering level, and the generator that made them."""
    rng = np.random.default_rng(seed)
    time = pd.date_range(end=end, periods=n_rows)
    y = 200 + WEEK[time.day_of_week] + rng.normal(0, 0.3, n_rows).cumsum() + rng.normal(0, noise, n_rows)
    return pd.DataFrame({"time": time, "y": y}), rng


def ahead(table, n_steps):
    """The table with its last targets emptied, so that those rows give the known columns' future."""
    return table.assign(y=table["y"].where(table["time"] < table["time"].unique()[-n_steps]))


def learnt(table, horizon=7, rules=None, most=None, holidays=(), **columns):
    """The effects of a table as text, without fitting a baseline."""
    options = {"model_options": {"add_rules": most}, "data_options": {"holidays": holidays}}
    settings, panel = Forecaster(horizon=horizon, rules=rules, **options)._read(table, target="y", **columns)
    learner = EffectLearner(*prepare(settings, panel))
    effects = learner.learn(panel.is_past)
    return [str(effect) for effect in effects.told(learner.words)]


def amounts(rules):
    """Each rule's text with # for its amount, and that amount."""
    found = {}
    for rule in rules:
        start, _, conclusion = rule.partition(" THEN add ")
        amount = conclusion.split(" ")[0].rstrip("%")
        found[f"{start} THEN add {conclusion.replace(amount, '#', 1)}" if conclusion else rule] = float(amount or 0)
    return found
