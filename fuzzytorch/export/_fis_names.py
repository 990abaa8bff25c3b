"""Names for a .fis file. The format has no escapes, so only letters, digits and underscores are safe in it."""

import re
import unicodedata

from fuzzytorch._inputs.samples import Window, timed

# With the longest ending, a name stays within MATLAB's 63 characters.
_LONGEST_COLUMN = 30


def _words(text: str) -> str:
    unaccented = "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))
    return "_".join(re.findall("[A-Za-z0-9]+", unaccented))


def distinct_names(names: list[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        candidate = name
        copy = 1
        while candidate in found:
            copy += 1
            candidate = f"{name}_{copy}"
        found.append(candidate)
    return found


def _column(name: str, longest: int = _LONGEST_COLUMN) -> str:
    words = _words(name)
    return (words if words[:1].isalpha() else f"column_{words}")[:longest].rstrip("_")


def fis_names(columns: list[str], window: Window) -> tuple[list[str], list[str]]:
    """The names of the inputs and the outputs of a model on lags.

    Inputs read like ``load_t``, ``load_t_minus_2`` or ``load_rise_since_t_minus_2``, and outputs like
    ``load_t_plus_1``.
    """
    safe = distinct_names([_column(name) for name in columns])
    inputs = [
        name if j == base else name.replace("[", "_rise_since[")
        for j, (name, base) in enumerate(zip(window.input_names(safe), window.references, strict=True))
    ]
    timed_names = [*inputs, *(timed(safe[0], step) for step in window.horizon)]
    names = distinct_names([_words(name.replace("-", " minus ").replace("+", " plus ")) for name in timed_names])
    return names[: len(inputs)], names[len(inputs) :]


def described_names(target: str, inputs: list[str], horizon: tuple[int, ...]) -> tuple[list[str], list[str]]:
    """The names of the inputs and the outputs of a model on raw windows, whose inputs are named in words."""
    outputs = [f"{_column(target)}_t_plus_{step}" for step in horizon]
    return distinct_names([_column(name, 2 * _LONGEST_COLUMN) for name in inputs]), outputs
