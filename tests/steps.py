"""The steps from a table to a problem, with the default for every setting that a test leaves out."""

from pathlib import Path

from fuzzytorch._inputs.reading import load_table
from fuzzytorch._inputs.samples import prepare
from fuzzytorch._inputs.series import make_panel, read_panel
from fuzzytorch._inputs.settings import RunSettings, preset_names


def table_of(**data):
    settings = RunSettings.given({"data": data})
    return load_table(settings.data, settings.limits)


def panel_of(table, like=None, **data):
    return make_panel(table, RunSettings.given({"data": data}).data, like)


def prepared(config, table=None):
    settings = RunSettings.given(config)
    data, panel = read_panel(table, settings.data, settings.limits)
    return prepare(settings.changed(data=data), panel)


def problem_of(table, **data):
    return prepared({"model": {"name": "tsk"}, "data": data}, table)[1]


# tests/export/released has a file of each on two lags. The pretrained rules read a window of their own.
LAG_MODELS = [name for name in preset_names("model") if name != "pretrained"]


def released_file(model):
    """The model's file in tests/export/released, whichever format version it has; None if there is none."""
    return next((Path(__file__).parent / "export" / "released").glob(f"v?_{model}.pt"), None)
