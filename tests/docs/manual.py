"""Follows a page of the manual from top to bottom, in the working folder, as a reader would."""

import contextlib
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

from fuzzytorch.cli import main

ROOT = Path(__file__).parent.parent.parent
# A block whose paragraph before it is only "`name`:" is the content of that file.
BLOCK = re.compile(r"^(?:`(\S+)`:\n\n)? *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
# One node on loopback stands for the cluster of docs/scale.md.
CLUSTER = {"NODES": "1", "NODE": "0", "FIRST": "127.0.0.1"} | (
    {"GLOO_SOCKET_IFNAME": "lo"} if sys.platform == "linux" else {}
)
# These start processes, which is slow. tests/scale runs the same commands, so here they are only composed.
RUN_ELSEWHERE = ("trainer=ddp", "hydra/launcher=joblib")


def _run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    if program == "scripts/run":
        # tests/test_scripts.py holds the script to this.
        program, arguments = "fuzzytorch", ["train", *(arguments or ["data=ice_cream"])]
    if program == "fuzzytorch":
        if any(one in arguments for one in RUN_ELSEWHERE):
            first_run = [one.partition(",")[0] for one in arguments if one != "-m"]
            arguments = [*first_run, "--cfg", "all"]
        assert main(arguments) == 0, line
    elif program == "python":
        runpy.run_path(*arguments, run_name="__main__")
    elif program.startswith("scripts/"):
        assert os.access(ROOT / program, os.X_OK), "the checks run it"
    else:
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        # TensorBoard would serve for ever.
        line = line.split("#")[0] + " --inspect" * (program == "tensorboard")
        subprocess.run(["bash", "-c", line], check=True, timeout=600, env=os.environ | path | CLUSTER)


def _wording(text):
    """The last digits depend on the machine, so only the words are compared."""
    return " ".join(re.sub(r"[-+]?\d[\d,.]*(e[-+]\d+)?", "#", text).split())


def follow(page):
    """Run each block. Returns the names they defined, what they printed, and the quoted lines that they did not."""
    names, printed, misquoted = {}, io.StringIO(), []
    with contextlib.redirect_stdout(printed):
        for file, language, code in BLOCK.findall(page.read_text(encoding="utf-8")):
            if file:
                Path(file).parent.mkdir(parents=True, exist_ok=True)
                Path(file).write_text(code, encoding="utf-8")
            elif language == "python":
                exec(code, names)
            elif language == "sh":
                for line in code.replace("\\\n", "").splitlines():
                    _run_command(line)
            elif language == "output":
                misquoted += [one for one in code.splitlines() if _wording(one) not in _wording(printed.getvalue())]
            else:
                assert language in ("text", "math"), f"{page.name} has a block of {language!r}, which is not run"
    return names, printed.getvalue(), misquoted
