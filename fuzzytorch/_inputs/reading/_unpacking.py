"""From a path to the file's bytes, within the limit on unpacked size."""

import gzip
import io
import zlib
from pathlib import Path

from fuzzytorch._errors import InputError, suggestion

_CHUNK = 1 << 22
# Deflate cannot pack tighter than this.
_MAX_DEFLATE_RATIO = 1032


def check_size(size: float, limit_mb: float, source: str) -> None:
    if size > limit_mb * 1e6:
        raise InputError(
            f"{source} unpacks to more than {limit_mb:,g} MB. If that is right, raise data.max_unpacked_mb."
        )


def _gunzip(packed: bytes, limit_mb: float, source: str) -> bytes:
    try:
        if len(packed) * _MAX_DEFLATE_RATIO > limit_mb * 1e6:
            # The size that a gzip file states may be false, so it is measured, without keeping anything.
            with gzip.open(io.BytesIO(packed)) as stream:
                while stream.read(_CHUNK):
                    check_size(stream.tell(), limit_mb, source)
        return gzip.decompress(packed)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{source} is a damaged or cut-short gzip file: {error}") from error


def file_bytes(path: Path, limit_mb: float) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file.")
        if not path.exists():
            beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
            raise InputError(f"There is no file {path}.{suggestion(path.name, beside)}")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    return _gunzip(content, limit_mb, path.name) if content.startswith(b"\x1f\x8b") else content
