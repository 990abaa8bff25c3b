"""Processes for tests that need one of their own. A fresh interpreter would spend most of its time importing."""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path

import torch

# Neither macOS's libraries nor CUDA survive a fork.
START_METHOD = "fork" if sys.platform == "linux" and not torch.cuda.is_available() else "spawn"


def _run(log, function, *arguments):
    os.dup2(os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), 2)
    sys.stderr = sys.__stderr__
    sys.exit(function(*arguments))


def in_a_process(function, *arguments):
    """The exit status and error output of a process that exits with what the function returns."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        process = multiprocessing.get_context(START_METHOD).Process(target=_run, args=(log, function, *arguments))
        process.start()
        try:
            process.join(timeout=600)
            return process.exitcode, log.read_text()
        finally:
            process.kill()
