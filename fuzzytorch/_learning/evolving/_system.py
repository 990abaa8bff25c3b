"""What all evolving systems share: the stream, the list of rules and its cap."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from fuzzytorch._errors import InputError, check_count, check_number

# Every rule fires at least this much, so that firings can always be normalised.
LEAST_FIRING = 1e-100

_POSITIVE = ("omega", "r", "sigma")
_SHARES = ("alpha", "beta", "tau", "lambda1", "rho", "mu", "pi", "epsilon", "e_utility")


class Census(NamedTuple):
    """How many samples have been learnt, and how many rules have been born, merged and pruned by then."""

    samples: int = 0
    born: int = 0
    merged: int = 0
    pruned: int = 0

    @property
    def n_rules(self) -> int:
        return self.born - self.merged - self.pruned


def squared_norms(vectors: np.ndarray) -> np.ndarray:
    return (vectors * vectors).sum(-1)


def mean_target(y: np.ndarray) -> float:
    """The mean of a sample's observed steps, which stands for them wherever rules are placed."""
    return float(y[0]) if len(y) == 1 else float(y[~np.isnan(y)].mean())


@dataclass(eq=False, kw_only=True)
class EvolvingSystem:
    """The fields are a system's settings. All that it has learnt is in two tables of float64 arrays.

    Attributes:
        rules: Arrays with an entry for each rule, in order of birth. ``used`` is the last sample that a rule won.
        totals: What is kept of the stream as a whole.
    """

    name: ClassVar[str]
    # How the rules fire, which the net must know: gaussian, cauchy, multivariable or winner.
    firing: ClassVar[str] = "gaussian"

    max_rules: int = 100

    def __post_init__(self) -> None:
        for key, value in self.settings.items():
            if key in _POSITIVE:
                if check_number(key, value) == 0:
                    raise InputError(f"{key} must be above 0.")
                setattr(self, key, float(value))
            elif key not in _SHARES:
                setattr(self, key, check_count(key, value))
            elif not (key == "tau" and value is None):
                setattr(self, key, check_number(key, value, 0, 1))
        self.rules: dict[str, np.ndarray] = {}
        self.totals: dict[str, np.ndarray] = {}
        self.n_samples = self._born = self._merged = self._pruned = 0

    @property
    def settings(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def census(self) -> Census:
        return Census(self.n_samples, self._born, self._merged, self._pruned)

    @property
    def n_rules(self) -> int:
        return self._born - self._merged - self._pruned

    def state(self) -> dict[str, np.ndarray]:
        """All that is needed to forecast, and to go on learning."""
        totals = {f"stream_{key}": values for key, values in self.totals.items()}
        return self.rules | totals | {"census": np.array(self.census, dtype=np.float64)}

    def restore(self, state: dict[str, np.ndarray]) -> None:
        """Go on from a copy of a :meth:`state`."""
        state = {key: np.array(values, dtype=np.float64, order="C") for key, values in state.items()}
        self.n_samples, self._born, self._merged, self._pruned = map(int, state.pop("census"))
        self.totals = {key.removeprefix("stream_"): state.pop(key) for key in list(state) if key.startswith("stream_")}
        self.rules = state

    def learn(self, x: np.ndarray, y: np.ndarray) -> list[Census]:
        """Take in ``x [rows, inputs]`` and ``y [rows, steps]`` in order. A NaN target is missing.

        Returns:
            The census after each sample that changed the list of rules.
        """
        observed = ~np.isnan(y).all(1)
        x, y = (np.ascontiguousarray(one[observed], dtype=np.float64) for one in (x, y))
        changes = []
        row = 0
        with np.errstate(all="ignore"):
            while row < len(x):
                before = self.census[1:]
                row = self._advance(x, y, row)
                census = self.census
                if census[1:] != before:
                    changes.append(census)
        if not all(np.isfinite(values).all() for values in self.state().values()):
            raise InputError(
                f"What {self.name} learnt is not finite. It expects data near [0, 1]: scale it, or look for an "
                "extreme value."
            )
        return changes

    def _advance(self, x: np.ndarray, y: np.ndarray, row: int) -> int:
        """Learn from ``row`` on, at most up to a change in the list of rules. Returns the next row."""
        self.n_samples += 1
        (self._start if self.n_samples == 1 else self._step)(x[row], y[row])
        return row + 1

    def _start(self, x: np.ndarray, y: np.ndarray) -> None:
        raise NotImplementedError

    def _step(self, x: np.ndarray, y: np.ndarray) -> None:
        raise NotImplementedError

    def _add_rule(self, **values: Any) -> None:
        """Append a rule. At ``max_rules``, the rule that has gone longest without winning a sample is removed first."""
        if self.n_rules >= self.max_rules:
            self._prune(np.arange(self.n_rules) == self.rules["used"].argmin())
        for key, value in (values | {"used": self.n_samples}).items():
            new = np.array(value, dtype=np.float64)[None]
            self.rules[key] = np.concatenate([self.rules[key], new]) if key in self.rules else new
        self._born += 1

    def _keep(self, kept: np.ndarray) -> None:
        self.rules = {key: values[kept] for key, values in self.rules.items()}

    def _prune(self, removed: np.ndarray) -> None:
        self._keep(~removed)
        self._pruned += int(removed.sum())

    def _prune_unless_all(self, removed: np.ndarray) -> bool:
        prunes = bool(removed.any() and not removed.all())
        if prunes:
            self._prune(removed)
        return prunes

    def _drop_merged(self, removed: np.ndarray) -> None:
        self._keep(~removed)
        self._merged += int(removed.sum())

    def _firings(self, x: np.ndarray) -> np.ndarray:
        distances = squared_norms((x - self.rules["centers"]) / self.rules["widths"])
        return np.maximum(np.exp(-distances / 2), LEAST_FIRING)

    def _shares(self, x: np.ndarray) -> np.ndarray:
        firings = self._firings(x)
        return firings / firings.sum()

    def _adapt_widths(self, rule: int, deviation: np.ndarray, count: float, kept: float) -> None:
        """Move the widths toward the root mean square of ``count`` deviations, of which this is the last."""
        squares = self.rules["squares"][rule]
        widths = self.rules["widths"][rule]
        squares += deviation**2
        widths[:] = kept * widths + (1 - kept) * np.sqrt(squares / count)
        # On a constant input a width shrinks without end, and its square must not reach zero.
        widths[:] = np.where(widths > 0, np.maximum(widths, 1e-100), 1.0)
