"""Parameters that are stored raw and read through a constraint."""

from typing import Any

import torch
from torch import Tensor, nn

from fuzzytorch._errors import InputError

Device = torch.device | str | None


def empty_parameter(*shape: int, device: Device, dtype: torch.dtype | None) -> nn.Parameter:
    return nn.Parameter(torch.empty(shape, device=device, dtype=dtype))


class Constrained:
    """A module attribute ``name``, read and assigned in natural units and stored as ``raw_name``."""

    expected: str

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.raw_name = f"raw_{name}"

    def __get__(self, module: Any, owner: type | None = None) -> Tensor:
        if module is None:
            raise AttributeError(f"{self.name} belongs to an instance")
        return self.read(getattr(module, self.raw_name))

    def __set__(self, module: nn.Module, value: Tensor | float) -> None:
        raw = getattr(module, self.raw_name)
        if raw.is_meta:
            return
        on_cpu = value.detach().cpu() if isinstance(value, Tensor) else value
        encoded = self.encode(torch.as_tensor(on_cpu, dtype=torch.float64, device="cpu"))
        if encoded.isnan().any():
            raise InputError(f"{self.name} must be {self.expected}, got {value}.")
        with torch.no_grad():
            raw.copy_(encoded.to(raw.dtype))

    def read(self, raw: Tensor) -> Tensor:
        raise NotImplementedError

    def encode(self, value: Tensor) -> Tensor:
        """The raw form, with NaN for a value that breaks the constraint."""
        raise NotImplementedError


class Positive(Constrained):
    """A positive value from 2e-12 to 5e11. It is stored as a logarithm, so a step is a relative change at any scale."""

    expected = "positive"
    limit = 27.0

    def read(self, raw: Tensor) -> Tensor:
        return nn.functional.hardtanh(raw, -self.limit, self.limit).exp()

    def encode(self, value: Tensor) -> Tensor:
        return value.log().clamp(-self.limit, self.limit)


class Signed(Constrained):
    """Stored as it is."""

    expected = "a number"

    def read(self, raw: Tensor) -> Tensor:
        return raw

    def encode(self, value: Tensor) -> Tensor:
        return value


class UnitInterval(Constrained):
    """Stored as a logit."""

    expected = "from 0 to 1"

    def read(self, raw: Tensor) -> Tensor:
        return raw.sigmoid()

    def encode(self, value: Tensor) -> Tensor:
        return value.logit().clamp(-40.0, 40.0)
