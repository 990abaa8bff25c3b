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

    _expected: str

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        self.raw_name = f"raw_{name}"

    def __get__(self, module: Any, owner: type | None = None) -> Tensor:
        if module is None:
            raise AttributeError(f"{self.name} belongs to an instance")
        return self._read(getattr(module, self.raw_name))

    def __set__(self, module: nn.Module, value: Tensor | float) -> None:
        raw = getattr(module, self.raw_name)
        if raw.is_meta:
            return
        on_cpu = value.detach().cpu() if isinstance(value, Tensor) else value
        encoded = self._encode(torch.as_tensor(on_cpu, dtype=torch.float64, device="cpu"))
        if encoded.isnan().any():
            raise InputError(f"{self.name} must be {self._expected}, got {value}.")
        with torch.no_grad():
            raw.copy_(encoded.to(raw.dtype))

    def _read(self, raw: Tensor) -> Tensor:
        raise NotImplementedError

    def _encode(self, value: Tensor) -> Tensor:
        """The raw form, with NaN for a value that breaks the constraint."""
        raise NotImplementedError


class Positive(Constrained):
    """Declares a positive parameter in the body of a :class:`Sets` class, as in ``widths = Positive()``.

    It is read and assigned in natural units, from 2e-12 to 5e11. It is stored as a logarithm under ``raw_widths``, so
    a step is a relative change at any scale.
    """

    _expected = "positive"
    limit = 27.0

    def _read(self, raw: Tensor) -> Tensor:
        return nn.functional.hardtanh(raw, -self.limit, self.limit).exp()

    def _encode(self, value: Tensor) -> Tensor:
        return value.log().clamp(-self.limit, self.limit)


class Signed(Constrained):
    """Stored as it is."""

    _expected = "a number"

    def _read(self, raw: Tensor) -> Tensor:
        return raw

    def _encode(self, value: Tensor) -> Tensor:
        return value


class UnitInterval(Constrained):
    """Declares a parameter from 0 to 1, as :class:`Positive` does a positive one. It is stored as a logit."""

    _expected = "from 0 to 1"

    def _read(self, raw: Tensor) -> Tensor:
        return raw.sigmoid()

    def _encode(self, value: Tensor) -> Tensor:
        return value.logit().clamp(-40.0, 40.0)


class Clipped(Constrained):
    """Stored as it is and read within 0 and 1, so that it can reach either."""

    _expected = "from 0 to 1"

    def _read(self, raw: Tensor) -> Tensor:
        return raw.clamp(0, 1)

    def _encode(self, value: Tensor) -> Tensor:
        return value.where((value >= 0) & (value <= 1), torch.nan)
