"""Random draws that depend on the step alone, so that a search resumed at any step goes on alike."""

import hashlib

import torch


def step_seed(seed: int, step: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed},{step}".encode(), digest_size=7).digest())


def step_generator(seed: int, step: int) -> torch.Generator:
    return torch.Generator().manual_seed(step_seed(seed, step))


def draw_seed() -> int:
    """A seed from torch's global generator."""
    return int(torch.randint(2**62, ()))
