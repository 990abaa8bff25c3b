"""Writing a file so that a failure leaves the earlier one whole."""

import os
import time
import uuid
from contextlib import suppress
from pathlib import Path

from fuzzytorch._errors import InputError

_PARTIAL_FILES = f".{'[0-9a-f]' * 32}.partial"
# A temporary file that has not changed for this many seconds belongs to no running process.
_ABANDONED_AFTER = 3600


def remove_partial_files(folder: Path, least_age: float | None = None) -> None:
    """Remove the temporary files that killed processes left in the folder, if unchanged for ``least_age`` seconds."""
    with suppress(OSError):
        for partial in folder.glob(_PARTIAL_FILES):
            if least_age is None or time.time() - partial.stat().st_mtime > least_age:
                partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write to a temporary file and rename it, so that ``path`` is never half written. Text is saved as UTF-8."""
    remove_partial_files(path.parent, _ABANDONED_AFTER)
    partial = path.parent / f".{uuid.uuid4().hex}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
