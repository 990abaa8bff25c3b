"""What a model keeps in order to learn from newer rows."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from torch import Tensor

from fuzzytorch._forecasting.predictors._packing import pack_panel, pack_stamps, unpack_panel, unpack_stamps
from fuzzytorch._inputs.series import Panel


@dataclass(frozen=True, eq=False)
class Memory:
    """The state of a model's updates. Nothing in it grows with the length of the stream.

    Attributes:
        next_origins: For each series, the time of the first origin whose sample has not been learnt.
        tail: The last rows as they were read, with their gaps. It is None if the model's endings hold those already.
        sums: What the model's ``Learner`` carries from one update to the next.
        recent: The latest errors on samples not yet learnt, and the spreads or volatility that scale them for the band.
    """

    next_origins: pd.Index
    tail: Panel | None
    sums: dict[str, Tensor]
    recent: dict[str, Tensor] = field(default_factory=dict)

    def packed(self) -> dict[str, Any]:
        tail = self.tail and pack_panel(self.tail)
        return {"next_origins": pack_stamps(self.next_origins), "tail": tail, "sums": self.sums, "recent": self.recent}

    @classmethod
    def unpacked(cls, packed: dict[str, Any]) -> "Memory":
        tail = packed["tail"] and unpack_panel(packed["tail"])
        return cls(unpack_stamps(packed["next_origins"]), tail, packed["sums"], packed["recent"])
