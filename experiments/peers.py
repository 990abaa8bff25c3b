"""Running another package in an environment of its own. Some are GPL, so they are only ever run."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "RAYON", "NUMBA")}


def environment(*requirements: str) -> str:
    """The Python of an environment with these packages, which is kept under .peers/ and named after the first."""
    folder = ROOT / ".peers" / requirements[0].split("=")[0]
    wanted = " ".join(requirements)
    python = folder / "bin" / "python"
    mark = folder / "installed"
    if not mark.is_file() or mark.read_text() != wanted:
        print(f"Installing {wanted}", file=sys.stderr)
        if not python.exists():
            subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "-qq", *requirements], check=True)
        mark.write_text(wanted)
    return str(python)


def ask(python: str, module: str, *arguments: str, given: Any = None) -> Any:
    """Run one of these modules on one thread, with JSON in, and read JSON from its last line of output."""
    done = subprocess.run(
        [python, "-m", f"experiments.{module}", *arguments],
        input=json.dumps(given),
        cwd=ROOT,
        env=os.environ | ONE_THREAD,
        check=True,
        stdout=subprocess.PIPE,
        text=True,
    )
    return json.loads(done.stdout.splitlines()[-1])
