"""What a kill leaves in a folder, and file systems without locks."""

import errno
import os
import subprocess
import sys

import pytest

from fuzzytorch import InputError
from fuzzytorch._outputs.storage import FolderInUseError, locked, run_folder, write_atomically

PARTIAL = f".{'0' * 32}.partial"


@pytest.fixture
def finished(tmp_path):
    with run_folder(tmp_path, overwrite=False, resume=False) as folder:
        folder.begin({"seed": 0})
        write_atomically(tmp_path / "checkpoints/data.sha256", "")
    return tmp_path


def test_the_next_run_removes_half_written_files(finished):
    left = [finished / PARTIAL, finished / "checkpoints" / PARTIAL, finished / "mine.partial"]
    for path in left:
        path.touch()
    with run_folder(finished, overwrite=False, resume=True):
        assert [path.exists() for path in left] == [False, False, True]


def test_outside_a_run_only_an_old_half_written_file_is_removed(tmp_path):
    (tmp_path / PARTIAL).touch()
    write_atomically(tmp_path / "a.csv", "")
    assert (tmp_path / PARTIAL).exists()
    os.utime(tmp_path / PARTIAL, (0, 0))
    write_atomically(tmp_path / "a.csv", "")
    assert not (tmp_path / PARTIAL).exists()


def test_a_replacement_that_saved_nothing_does_not_resume_the_earlier_run(finished):
    with pytest.raises(InputError, match="mistake"), run_folder(finished, overwrite=True, resume=False):
        raise InputError("a mistake")
    with run_folder(finished, overwrite=False, resume=True) as folder:
        assert folder.working == finished

    with pytest.raises(KeyboardInterrupt), run_folder(finished, overwrite=True, resume=False):
        raise KeyboardInterrupt
    with pytest.raises(InputError, match="stopped before it saved"), run_folder(finished, overwrite=False, resume=True):
        pass

    with run_folder(finished, overwrite=True, resume=False) as folder:
        folder.begin({"seed": 1})
    with run_folder(finished, overwrite=False, resume=True) as folder:
        assert folder.working == finished / ".replacement"


def test_a_file_system_without_locks_still_keeps_to_one_writer(tmp_path, monkeypatch):
    fcntl = pytest.importorskip("fcntl")

    def flock(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", flock)
    with locked(tmp_path):
        marker = (tmp_path / ".in_use").read_text()
        with pytest.raises(FolderInUseError, match="Another run"), locked(tmp_path):
            pass
    assert not list(tmp_path.iterdir())

    dead = subprocess.Popen([sys.executable, "-S", "-c", ""])
    dead.wait()
    (tmp_path / ".in_use").write_text(marker.replace(str(os.getpid()), str(dead.pid), 1))
    with locked(tmp_path):
        assert str(os.getpid()) in (tmp_path / ".in_use").read_text()
