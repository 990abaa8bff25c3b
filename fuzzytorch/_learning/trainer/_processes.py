"""Starting the other processes of a run on one machine.

Lightning would run the user's whole command again in each. That repeats a script's side effects, and cannot work in a
notebook or a sweep. These processes get the one call that they are to join, and nothing else.
"""

import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import torch
from torch import distributed

Task = Callable[[], object]

_READY = b"ready\n"


@contextmanager
def _joined(folder: Path, backend: str, rank: int, size: int, threads: int) -> Iterator[None]:
    """The processes meet through a file and talk over loopback, so nothing listens on the network."""
    before = torch.get_num_threads()
    loopback = [name for _, name in socket.if_nameindex() if name in ("lo", "lo0")]
    variable = f"{backend.upper()}_SOCKET_IFNAME"
    chosen = bool(loopback) and variable not in os.environ
    if chosen:
        os.environ[variable] = loopback[0]
    try:
        # Given as a file:// address, a path with a space would be read with its %20.
        store = distributed.FileStore(str(folder / "store"), size)
        distributed.init_process_group(backend, store=store, world_size=size, rank=rank)
        torch.set_num_threads(threads)
        yield
    finally:
        torch.set_num_threads(before)
        if distributed.is_initialized():
            distributed.destroy_process_group()
        if chosen:
            del os.environ[variable]


@contextmanager
def joined_by_others(task_of: Callable[[int], Task], size: int, backend: str) -> Iterator[None]:
    """Be rank 0 of a process group whose other ranks each get their own task. None of them outlives this block."""
    threads = max(1, torch.get_num_threads() // size)
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        folder = Path(name)
        others = []
        log = stack.enter_context((folder / "log").open("ab"))
        for rank in range(1, size):
            content = task_of(rank), torch.get_rng_state(), backend, size, threads
            (folder / f"task{rank}").write_bytes(pickle.dumps(content))
            other = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, name, str(rank)],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                # Ctrl-C is for this process, which then ends the others.
                start_new_session=True,
            )
            others.append(stack.enter_context(other))
            stack.callback(other.kill)
        try:
            if not all(other.stdout and _READY in iter(other.stdout.readline, b"") for other in others):
                raise RuntimeError("A training process could not start.")
            with _joined(folder, backend, 0, size, threads):
                yield
        except RuntimeError as error:
            # A process's connections close just before it ends.
            time.sleep(0.5)
            ended = [(rank, one.returncode) for rank, one in enumerate(others, 1) if one.poll()]
            if not ended:
                raise
            (rank, status) = ended[0]
            said = (folder / "log").read_text(errors="replace")[-3000:]
            how = f"was ended by signal {-status}" if status < 0 else f"failed:\n{said}"
            raise RuntimeError(
                f"Training process {rank} {how}\nIf the run has a folder, resume=true goes on."
            ) from error


def _end_with_parent() -> None:
    """Standard input closes when the parent ends, however it does."""

    def wait() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    if sys.platform == "linux":
        import fcntl

        # The kernel then ends this process by SIGIO, even within a call that keeps Python's threads from running.
        signal.signal(signal.SIGIO, signal.SIG_DFL)
        fcntl.fcntl(sys.stdin, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(sys.stdin, fcntl.F_SETFL, fcntl.fcntl(sys.stdin, fcntl.F_GETFL) | os.O_ASYNC)
    threading.Thread(target=wait, daemon=True).start()


def _follow(folder: Path, rank: int) -> None:
    _end_with_parent()
    task, random_state, backend, size, threads = pickle.loads((folder / f"task{rank}").read_bytes())
    torch.set_rng_state(random_state)
    os.write(sys.stdout.fileno(), _READY)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    with _joined(folder, backend, rank, size, threads):
        task()


if __name__ == "__main__":
    _follow(Path(sys.argv[1]), int(sys.argv[2]))
