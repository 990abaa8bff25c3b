"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of each weight matrix's gradients.

A small net learns several times as much from each batch with it as with Adam.
"""

from collections.abc import Iterable

import torch
from torch import Tensor

_MOMENTUM = 0.95
_MEMORY = 0.99
_UPDATES_PER_BASIS = 25


class _Moments:
    """What is remembered of one parameter's gradients. A parameter of more than two dimensions counts as a matrix."""

    def __init__(self, parameter: Tensor) -> None:
        self.shape = (len(parameter), parameter.numel() // len(parameter))
        if parameter.dim() > 2:
            self.shape = (parameter.numel() // parameter.shape[-1], parameter.shape[-1])
        self.rotates = parameter.dim() == 2
        self.mean = parameter.new_zeros(self.shape)
        self.square = parameter.new_zeros(self.shape)
        self.covariances = [parameter.new_zeros(size, size) for size in self.shape] if self.rotates else []
        self.bases = [torch.eye(size) for size in self.shape] if self.rotates else []

    def _renew_bases(self) -> None:
        left, right = (torch.linalg.eigh(one + 1e-12 * torch.eye(len(one))).eigenvectors for one in self.covariances)
        self.square = (left.T @ self.bases[0]).square() @ self.square @ (self.bases[1].T @ right).square()
        self.bases = [left, right]

    def direction(self, gradient: Tensor, count: int) -> Tensor:
        """Take in the gradient of update number ``count``, and return the direction of that update."""
        gradient = gradient.reshape(self.shape)
        mean = self.mean.lerp_(gradient, 1 - _MOMENTUM)
        if self.rotates:
            self.covariances[0].addmm_(gradient, gradient.T, beta=_MEMORY)
            self.covariances[1].addmm_(gradient.T, gradient, beta=_MEMORY)
            if count % _UPDATES_PER_BASIS == 5:
                self._renew_bases()
            gradient, mean = self.bases[0].T @ torch.stack([gradient, mean]) @ self.bases[1]
        self.square.lerp_(gradient.square(), 1 - _MEMORY)
        step = mean / (self.square.sqrt() + 1e-9) * ((1 - _MEMORY**count) ** 0.5 / (1 - _MOMENTUM**count))
        return self.bases[0] @ step @ self.bases[1].T if self.rotates else step


class Soap:
    def __init__(self, parameters: Iterable[Tensor], decay: float) -> None:
        self.moments = [(one, _Moments(one)) for one in parameters]
        self.decay = decay
        self.count = 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        """Update the parameters from their gradients, and clear those."""
        self.count += 1
        for parameter, moments in self.moments:
            assert parameter.grad is not None
            parameter.mul_(1 - rate * self.decay * moments.rotates)
            parameter.sub_(moments.direction(parameter.grad, self.count).view_as(parameter), alpha=rate)
            parameter.grad = None
