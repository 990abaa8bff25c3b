"""How notes and warnings reach the terminal."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def plain_messages() -> Iterator[None]:
    """Notes and warnings go to standard error as bare sentences."""
    log = logging.getLogger("fuzzytorch")
    handler = logging.StreamHandler()
    level = log.level
    propagate = log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: log.warning("Warning: %s", message)
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate


@contextmanager
def any_text_prints() -> Iterator[None]:
    """Make standard output accept any character, so that a column's name cannot end a run with an encoding error.

    Redirected output becomes UTF-8, like every file that we write, where Windows would use cp1252. A terminal keeps its
    encoding, as does output under PYTHONIOENCODING, and a character that it lacks is written as an escape.
    """
    stream = sys.stdout
    if not isinstance(stream, io.TextIOWrapper):
        yield
        return
    encoding = stream.encoding
    errors = stream.errors
    chosen = stream.isatty() or "PYTHONIOENCODING" in os.environ
    stream.reconfigure(encoding=encoding if chosen else "utf-8", errors="backslashreplace")
    try:
        yield
    finally:
        stream.reconfigure(encoding=encoding, errors=errors)
