"""Random draws that depend on the step alone, so that a search resumed at any step goes on alike."""

import hashlib
from contextlib import AbstractContextManager

import torch


def step_seed(seed: int, step: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed},{step}".encode(), digest_size=7).digest())


def step_generator(seed: int, step: int) -> torch.Generator:
    return torch.Generator().manual_seed(step_seed(seed, step))


def draw_seed() -> int:
    """A seed from torch's global generator."""
    return int(torch.randint(2**62, ()))


def forked_random_state() -> AbstractContextManager[None]:
    """Puts torch's generators back afterwards. By default ``fork_rng`` would start up every GPU to read its own."""
    return torch.random.fork_rng(devices=range(torch.cuda.device_count() if torch.cuda.is_initialized() else 0))
