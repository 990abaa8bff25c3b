import os
from functools import cache

import pytest
from hydra import compose, initialize_config_module
from omegaconf import OmegaConf

from fuzzytorch._inputs.settings._presets import GROUPS, complete, preset, preset_names
from fuzzytorch._learning.methods import method_for
from tests.steps import prepared, table_of


@cache
def _composed(*overrides):
    with initialize_config_module("fuzzytorch.configs", version_base="1.3"):
        return compose("config", list(overrides))


def composed(*overrides):
    return OmegaConf.to_container(_composed(*overrides))


@pytest.fixture(scope="module")
def default_table():
    return table_of()


@pytest.mark.parametrize("choice", [f"{group}={name}" for group in GROUPS for name in preset_names(group)])
@pytest.mark.slow
def test_every_config_composes_and_builds(choice, real_data, default_table):
    config = composed(choice, *["model=tsk"] * choice.startswith(("optimizer=", "scheduler=")))
    if published := config["data"]["published"]:
        real_data(published["file"])
    settings, problem = prepared(config, default_table if config["data"] == complete({})["data"] else None)
    assert len(problem.origins["test"])
    # The other trainers need other machines.
    method_for(settings.changed(trainer=preset("trainer", "cpu")), problem).check()


@pytest.mark.parametrize("model", preset_names("model"))
def test_python_and_the_command_line_share_their_defaults(model):
    assert composed(f"model={model}") == complete({"model": {"name": model}})


def test_every_real_series_has_a_config(real_data):
    folder = real_data("tetouan_power_2017.csv").parent
    named = {preset("data", name).get("published", {}).get("file") for name in preset_names("data")}
    assert {name for name in os.listdir(folder) if name.endswith(".csv")} <= named
