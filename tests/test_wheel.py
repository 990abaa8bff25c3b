import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

ROOT = Path(__file__).parent.parent

# One process runs all the commands, since each would spend most of its time importing.
DRIVER = """
import runpy, sys
from pathlib import Path
import fuzzytorch.cli, fuzzytorch.configs

assert "site" in fuzzytorch.configs.__file__
assert fuzzytorch.cli.main(["train", "+data.generator_options.n_rows=150", "trainer.max_epochs=1", "out=a"]) == 0
for page in sys.argv[2:]:
    assert runpy.run_path(sys.argv[1])["follow"](Path(page))[2] == []
"""


@pytest.mark.slow
def test_the_wheel_holds_every_file_and_serves_the_example_project(tmp_path, load_csv):
    source = tmp_path / "source"
    for folder in ("fuzzytorch", "configs"):
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / file, source)
    wanted = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}
    build = "from setuptools import build_meta; build_meta.build_wheel('..')"
    subprocess.run([sys.executable, "-c", build], cwd=source, check=True, capture_output=True)

    with zipfile.ZipFile(next(tmp_path.glob("fuzzytorch_zoo-*.whl"))) as wheel:
        assert {name.replace("fuzzytorch/configs/", "configs/") for name in wheel.namelist()} >= wanted
        wheel.extractall(tmp_path / "site")
    project = tmp_path / "project"
    project.mkdir()
    shutil.copy(load_csv, project)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    # With -P the working folder is not on the path, as for the installed command.
    reader = ROOT / "tests" / "docs" / "manual.py"
    pages = [ROOT / "docs" / f"{name}.md" for name in ("own-project", "own-architecture")]
    subprocess.run([sys.executable, "-P", "-c", DRIVER, reader, *pages], cwd=project, env=environment, check=True)
    assert (project / "a" / "forecast.csv").is_file()
    assert (project / "forecast.csv").read_text() == (project / "runs" / "encoded" / "forecast.csv").read_text()
    assert list((project / "tuned").glob("*.ckpt"))
    _check_the_invented_architecture(project / "runs")


def _check_the_invented_architecture(runs):
    events = EventAccumulator(str(runs / "invention" / "tensorboard")).Reload()
    metrics = json.loads((runs / "invention" / "metrics.json").read_text())
    assert events.Scalars("organisation/n_rules")[0].value == 1
    assert events.Scalars("rules/count")[-1].value == metrics["n_rules"] > 1
    uses = [events.Scalars(f"rule_use/antecedent/rule_{k + 1}")[-1].value for k in range(metrics["n_rules"])]
    assert sum(uses) == pytest.approx(1)
    assert len({event.value for event in events.Scalars("mixing/reducer.q_left")}) > 1
    assert "sets/antecedent" in events.Tags()["images"]
    assert metrics["test"]["rmse"] < metrics["baselines"]["ridge"]["rmse"]
    assert "IntervalCauchy" in (runs / "invention" / "rules.md").read_text()
    errors = pd.read_csv(runs / "study" / "errors.csv", index_col="data")
    assert list(errors.index) == ["mackey_glass", "lorenz", "rossler"]
    assert set(errors) == {"gru_rules", "no_drop_rule", "tsk", "it2tsk", "ridge"}
    assert errors.notna().all(axis=None)
    assert (errors["gru_rules"] != errors["no_drop_rule"]).any()
