"""Keeping a folder to one writer."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from fuzzytorch._errors import InputError

_LOCK = ".lock"


class FolderInUseError(InputError):
    """Another run is writing to the folder."""


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Lock the folder against other runs, making it if need be. A new folder that stays empty is removed again.

    The operating system holds the lock and releases it when the process dies, so a killed run blocks nobody.
    """
    lock = FileLock(folder / _LOCK, blocking=False)
    with ExitStack() as stack:
        try:
            for made in reversed([one for one in (folder, *folder.parents) if not one.exists()]):
                stack.callback(_remove_if_empty, made)
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock)
        except Timeout:
            raise FolderInUseError(f"Another run is writing to {folder}. Wait for it, or choose another out.") from None
        except OSError as error:
            raise InputError(f"Cannot write {folder}: {error.strerror}.") from error
        try:
            yield
        finally:
            with suppress(OSError):
                (folder / _LOCK).unlink()
