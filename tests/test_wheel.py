import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_the_wheel_holds_every_file_and_trains_outside_the_checkout(tmp_path):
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
    train = (
        "import fuzzytorch.cli, fuzzytorch.configs; assert 'site' in fuzzytorch.configs.__file__;"
        "raise SystemExit(fuzzytorch.cli.main(['train', 'trainer.max_epochs=1', 'out=a']))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-c", train], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "a" / "forecast.csv").is_file()
