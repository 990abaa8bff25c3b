"""Running the parts of an experiment."""

import logging
import warnings
from collections.abc import Callable, Iterable

import torch


def print_parts(names: Iterable[str], lines_of: Callable[[str], Iterable[str]]) -> None:
    """Print each part's lines under its name. It runs on one thread, without warnings."""
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    torch.set_num_threads(1)
    for name in names:
        print(f"\n## {name}\n")
        for line in lines_of(name):
            print(line, flush=True)
