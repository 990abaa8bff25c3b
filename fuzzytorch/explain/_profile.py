"""What the rules do on the data that they were fitted on, which is what their sentences tell."""

from dataclasses import dataclass

import numpy as np

from fuzzytorch.explain._breakdown import Breakdown
from fuzzytorch.explain._conditions import ranked_values


@dataclass(frozen=True)
class Profile:
    """Every mean is a rule's own: each forecast counts by the weight that the rule has in it.

    Attributes:
        tested, ranked: The inputs that conditions test, and the ``ranked_values`` of each.
        latest: The mean latest value, ``[rules]``.
        parts, added, spread: The parts' names, and the mean and standard deviation of each, ``[rules, parts]``.
        season: In rows, as ``[1]``; 0 for none.
        on_season: The mean conclusion and the mean value a season before its time, where there is one: ``[rules, 2]``.
        raised, raised_by, responses: Some known columns, an amount for each, and how far the mean conclusion moves
            when the column's future values are so much higher, ``[rules, columns]``. A flag's amount is NaN, and it
            is moved from 0 to 1.
    """

    tested: np.ndarray
    ranked: np.ndarray
    latest: np.ndarray
    parts: np.ndarray
    added: np.ndarray
    spread: np.ndarray
    season: np.ndarray
    on_season: np.ndarray
    raised: np.ndarray
    raised_by: np.ndarray
    responses: np.ndarray

    @classmethod
    def of(
        cls,
        found: Breakdown,
        resizing: np.ndarray,
        season: int,
        earlier: np.ndarray,
        responses: dict[int, tuple[float, np.ndarray]],
    ) -> "Profile":
        """
        Args:
            resizing: The factor ``[origins]`` that brings each origin's series to the typical size.
            earlier: The target a ``season`` before each forecast's time, ``[origins, steps]``.
            responses: By column, its rise and the mean change of each rule's conclusion.
        """

        def mean(values: np.ndarray, where: np.ndarray | bool = True, power: int = 1) -> np.ndarray:
            """From ``[origins, steps, rules, n]``, or what broadcasts to it."""
            weights = (found.shares + 1e-300) * where
            sums = np.einsum("osr,osrn->rn", weights * resizing[:, None, None] ** power, values**power)
            return sums / np.maximum(weights.sum((0, 1)), 1e-300)[:, None]

        added = mean(found.added)
        seen = ~np.isnan(earlier)[..., None]
        compared = np.stack(np.broadcast_arrays(found.conclusions, np.nan_to_num(earlier)[..., None]), -1)
        changes = [change for _, change in responses.values()]
        return cls(
            tested=np.array(list(found.tested), dtype=np.int64),
            ranked=np.array([ranked_values(values) for values in found.tested.values()]),
            latest=mean(found.latest[..., None, None])[:, 0],
            parts=np.array(found.parts, dtype=object),
            added=added,
            spread=np.sqrt(np.maximum(mean(found.added, power=2) - added**2, 0)),
            season=np.array([season if seen.mean() > 0.5 else 0]),
            on_season=mean(compared, seen),
            raised=np.array(list(responses), dtype=np.int64),
            raised_by=np.array([rise for rise, _ in responses.values()], dtype=float),
            responses=np.array(changes).reshape(len(changes), len(added)).T,
        )
