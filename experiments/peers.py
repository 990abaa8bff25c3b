"""Running another package in an environment of its own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def environment(*requirements: str) -> Iterator[Path]:
    """The Python of a new, temporary environment with these packages."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([Path(folder) / "bin" / "pip", "install", "-qq", *requirements], check=True)
        yield Path(folder) / "bin" / "python"


def ask(python: str | Path, module: str, *arguments: str, given: Any = None) -> Any:
    """Run one of these modules on one thread, with JSON in, and read JSON from its last line of output."""
    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    done = subprocess.run(
        [str(python), "-m", f"experiments.{module}", *arguments],
        input=json.dumps(given),
        cwd=Path(__file__).parent.parent,
        env=os.environ | one_thread,
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
