"""Which outputs of one layer of a deep fuzzy model feed each module of the next."""

import torch


def _windows(width: int, window: int, stride: int) -> list[list[int]]:
    """Moving windows over ``width`` outputs. The last one overlaps where the stride does not divide."""
    window = min(window, width)
    starts = dict.fromkeys([*range(0, width - window, stride), width - window])
    return [list(range(start, start + window)) for start in starts]


def stack_wiring(in_features: int, window: int, stack_depth: int, stride: int) -> list[list[list[int]]]:
    """For each layer and module, its inputs' places in the layer before.

    The input layer and the first stack layer move their window one place at a time. Further stack layers
    keep that width with extra modules on randomly chosen outputs. Reduction layers then move by ``stride``
    until one module is left.
    """
    layers = [_windows(in_features, window, 1)]
    for depth in range(stack_depth):
        width = len(layers[-1])
        if width <= window:
            break
        layer = _windows(width, window, 1)
        extra = width - len(layer) if depth else 0
        layers.append(layer + [sorted(torch.randperm(width, device="cpu")[:window].tolist()) for _ in range(extra)])
    while len(layers[-1]) > 1:
        layers.append(_windows(len(layers[-1]), window, stride))
    return layers
