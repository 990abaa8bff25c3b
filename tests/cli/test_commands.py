import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from fuzzytorch._inputs.settings._presets import GROUPS, preset_names


def test_predict_repeats_forecast_csv_with_and_without_the_file(cli, run, load_csv):
    expected = (run / "forecast.csv").read_text()
    assert cli("predict", f"run={run}")[:2] == (0, expected)
    assert cli("predict", f"run={run / 'model.pt'}", f"data.path={load_csv}", "out=new/f.csv")[0] == 0
    assert Path("new/f.csv").read_text() == expected


def test_predict_continues_from_the_end_of_a_newer_file(cli, run, table):
    table.assign(time=table["time"] + pd.Timedelta(days=366)).to_csv("newer.csv", index=False)
    assert "\n2025-01-17 16:00:00,1," in cli("predict", f"run={run}", "data.path=newer.csv")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["predict"], "run=runs/a"),
        (["predict", "run=nowhere"], "no model file nowhere"),
        (["predict", "run={run}", "data.lags=3"], 'Unknown setting "data.lags"'),
        (["predict", "run={run}", "data.path={csv}", "out={csv}"], "would replace an input"),
        (["predict", "run={run}", "out=."], "Cannot write"),
        (["trian"], 'Did you mean "train"'),
    ],
)
def test_a_mistake_exits_with_status_2(cli, run, load_csv, arguments, message):
    status, _, err = cli(*(argument.format(run=run, csv=load_csv) for argument in arguments))
    assert status == 2
    assert message in err


def test_list_names_every_choice(cli):
    out = cli("list")[1]
    assert all(f"\n  {name} " in out for group in GROUPS for name in preset_names(group))
    assert "tetouan" not in cli("list", "models")[1]


def test_help_describes_each_command(cli):
    assert all(command in cli("--help")[1] for command in ("train", "predict", "list"))
    assert "data.horizon" in cli("train", "--help")[1]
    assert "n_rules: 8" in cli("train", "model=tsk", "--cfg", "job")[1]


@pytest.mark.parametrize(
    ("arguments", "status", "absent"),
    [
        (["--help"], 0, {"torch", "pandas", "hydra"}),
        (["predict", "run={run}", "data.path={csv}"], 0, {"lightning", "pytorch_lightning", "matplotlib", "hydra"}),
        (["train", "data.path={csv}", "data.target=x"], 2, {"torch", "lightning"}),
    ],
)
@pytest.mark.slow
def test_commands_import_only_what_they_need(run, load_csv, tmp_path, arguments, status, absent):
    arguments = [argument.format(run=run, csv=load_csv) for argument in arguments]
    command = [sys.executable, "-X", "importtime", "-m", "fuzzytorch", *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == status
    assert "fuzzytorch" in imported
    assert not imported & absent


def test_hydras_own_parser_works_where_argparse_checks_every_help_text(cli, monkeypatch):
    """It does so from Python 3.14."""
    import argparse

    add_argument = argparse.ArgumentParser.add_argument

    def add_and_check(parser, *names, **options):
        parser._check_help(add_argument(parser, *names, **options))

    def check_help(parser, action):
        if action.help and not isinstance(action.help, str):
            raise ValueError("badly formed help string")

    monkeypatch.setattr(argparse.ArgumentParser, "_check_help", check_help, raising=False)
    monkeypatch.setattr(argparse.ArgumentParser, "add_argument", add_and_check)
    status, out, _ = cli("train", "--cfg", "job")
    assert (status, "horizon" in out) == (0, True)
