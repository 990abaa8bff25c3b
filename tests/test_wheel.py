import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent

# One process runs all the commands, since each would spend most of its time importing.
DRIVER = """
import runpy, sys
from pathlib import Path
import fuzzytorch.cli, fuzzytorch.configs

assert "site" in fuzzytorch.configs.__file__
assert fuzzytorch.cli.main(["train", "+data.generator_options.n_rows=150", "trainer.max_epochs=1", "out=a"]) == 0
runpy.run_path(sys.argv[1])["follow"](Path(sys.argv[2]))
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
    reader, page = ROOT / "tests" / "docs" / "manual.py", ROOT / "docs" / "own-project.md"
    subprocess.run([sys.executable, "-P", "-c", DRIVER, reader, page], cwd=project, env=environment, check=True)
    assert (project / "a" / "forecast.csv").is_file()
    assert (project / "forecast.csv").read_text() == (project / "runs" / "encoded" / "forecast.csv").read_text()
    assert list((project / "tuned").glob("*.ckpt"))
