"""Work that several processes share. Each holds all the rows, and takes its part of them."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch import Tensor, distributed


@dataclass(frozen=True)
class Ranks:
    """This process's place among ``size``. All of them must make the same calls in the same order."""

    rank: int = 0
    size: int = 1

    @property
    def own(self) -> slice:
        """The slice that picks this process's part of the rows."""
        return slice(self.rank, None, self.size)

    def sum(self, part: Tensor) -> Tensor:
        """The total of every process's ``part``, without its gradient."""
        if self.size == 1:
            return part.detach()
        total = part.detach().clone(memory_format=torch.contiguous_format)
        distributed.all_reduce(total)
        return total

    def count(self, part: Tensor) -> int:
        """The total length of every process's ``part``."""
        return len(part) if self.size == 1 else int(self.sum(torch.tensor(len(part), device=part.device)))

    def mean(self, values: Tensor) -> Tensor:
        """The mean over the ``values`` of all processes, of which some may have none."""
        if self.size == 1:
            return values.detach().mean()
        total, count = self.sum(torch.stack([values.sum(), values.new_tensor(values.numel())]))
        return total / count

    def share(self, tensors: Iterable[Tensor]) -> None:
        """Give the ``tensors`` the values that they have in the first process."""
        for tensor in tensors if self.size > 1 else ():
            first = tensor.detach().contiguous()
            distributed.broadcast(first, src=0)
            tensor.detach().copy_(first)


ALONE = Ranks()
