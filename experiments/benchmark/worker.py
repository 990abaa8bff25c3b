"""One side of a comparison. It reports its output and peak memory, and then a time for each line it reads."""

import importlib
import json
import os
import re
import sys
import time
from pathlib import Path

import numpy as np

_SECONDS_PER_ROUND = 0.3


def memory(field: str) -> int:
    """Bytes resident now (``VmRSS``) or at the peak (``VmHWM``). Linux only."""
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def serve(module: str, builder: str, settings: str, output: str) -> None:
    # Peers print progress bars.
    answers = os.fdopen(os.dup(1), "w")
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    build = getattr(importlib.import_module(module), builder)
    arguments = json.loads(settings)
    rows = arguments.pop("warm_rows", None)
    if rows:
        # What a library loads on first use is not the work's memory.
        build(**arguments | {"rows": rows})()
    work = build(**arguments)
    before = memory("VmRSS")
    result = work()
    peak = memory("VmHWM") - before
    np.save(output, np.asarray(result))
    del result
    print(peak, file=answers, flush=True)
    for _ in sys.stdin:
        start = time.process_time()
        calls = 0
        while (spent := time.process_time() - start) < _SECONDS_PER_ROUND:
            work()
            calls += 1
        print(spent / calls, file=answers, flush=True)


if __name__ == "__main__":
    serve(*sys.argv[1:])
