"""Writing a file so that a failure leaves the earlier one whole."""

import os
import uuid
from pathlib import Path

from fuzzytorch._errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write to a temporary file and rename it, so that ``path`` is never half written. Text is saved as UTF-8."""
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
