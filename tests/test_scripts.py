"""scripts/run, in a clone whose Python is a stand-in that only records how it is called."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PYTHON = """#!/bin/sh
echo "$*" >> "$(dirname "$0")/calls"
case "$*" in *"pip install"*) echo "Collecting torch"; [ ! -e "$(dirname "$0")/offline" ] ;; esac
"""

pytestmark = pytest.mark.skipif(not shutil.which("bash"), reason="the scripts need bash")


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "my clone"
    shutil.copytree(ROOT / "scripts", folder / "scripts")
    shutil.copy(ROOT / "pyproject.toml", folder)
    (folder / ".venv" / "bin").mkdir(parents=True)
    for name in ("python", "pip"):
        (folder / ".venv" / "bin" / name).write_text(PYTHON)
        (folder / ".venv" / "bin" / name).chmod(0o755)
    return folder


def call(clone, script, *arguments):
    """What pip was asked to install, if anything, and the last call of Python."""
    calls = clone / ".venv" / "bin" / "calls"
    calls.write_text("")
    environment = {"PATH": "/usr/bin:/bin", "PYTHON": str(calls.with_name("python"))}
    subprocess.run(
        [clone / "scripts" / script, *arguments], check=True, capture_output=True, text=True, env=environment
    )
    lines = calls.read_text().splitlines()
    return [line.partition(" -e ")[2] for line in lines if "pip install" in line], lines[-1]


def test_a_run_installs_only_what_it_needs_and_only_once(clone):
    assert call(clone, "run") == (["."], "-m fuzzytorch train data=ice_cream")
    assert call(clone, "run", "out=a") == ([], "-m fuzzytorch train data=ice_cream out=a")
    assert call(clone, "run", "data.path=a.csv") == ([], "-m fuzzytorch train data.path=a.csv")
    assert call(clone, "run", "data.path=A.XLSX", "model=mfrfnn")[0] == [".[files,numba]"]
    assert call(clone, "test", "-q") == ([".[dev]"], "-m pytest -q")
    assert call(clone, "run", "data.path=a.parquet")[0] == []
    with (clone / "pyproject.toml").open("a") as file:
        file.write("# changed\n")
    assert call(clone, "run", "model=tsk") == (["."], "-m fuzzytorch train model=tsk")


def test_a_failed_installation_shows_pips_output_and_is_tried_again(clone):
    (offline := clone / ".venv" / "bin" / "offline").touch()
    with pytest.raises(subprocess.CalledProcessError) as failure:
        call(clone, "run")
    assert "Collecting torch\nThe installation failed" in failure.value.stderr
    offline.unlink()
    assert call(clone, "run")[0] == ["."]
