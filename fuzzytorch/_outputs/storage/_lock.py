"""Keeping a folder to one writer."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from fuzzytorch._errors import InputError

_LOCK = ".lock"
_MARKER = ".in_use"
# What a network file system answers if it keeps no locks.
_NO_LOCKS = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)


class FolderInUseError(InputError):
    """Another run is writing to the folder."""


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _acquire(folder: Path, stack: ExitStack) -> None:
    in_use = f"Another run is writing to {folder}. Wait for it, or choose another out."
    try:
        stack.enter_context(FileLock(folder / _LOCK, blocking=False))
        return
    except Timeout:
        raise FolderInUseError(in_use) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
    with suppress(OSError):
        (folder / _LOCK).unlink()
    try:
        # The first attempt may only clear the marker of a process that has died.
        stack.enter_context(SoftFileLock(folder / _MARKER, timeout=0.2))
    except Timeout:
        raise FolderInUseError(f"{in_use} If it was killed on another machine, remove {folder / _MARKER}.") from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder against other runs, making it if need be. A new folder that stays empty is removed again.

    The operating system holds the lock and releases it when the process dies, so a killed run blocks nobody. On a
    file system without locks, a file that names the process stands in for one.
    """
    with ExitStack() as stack:
        try:
            for made in reversed([one for one in (folder, *folder.parents) if not one.exists()]):
                stack.callback(_remove_if_empty, made)
            folder.mkdir(parents=True, exist_ok=True)
            _acquire(folder, stack)
        except OSError as error:
            raise InputError(f"Cannot write {folder}: {error.strerror}.") from error
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()
