"""Columns of words, such as the kind of promotion, as one column of 0 and 1 for each word."""

import warnings
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import excerpt, spellings
from fuzzytorch._inputs.series._ids import labels_of
from fuzzytorch._inputs.series._panel import Panel, flag_name

EMPTY = "empty"
_MOST_FLAGS = 24


def word_codes(column: pd.Series, markers: list[object], known: Collection[str] = ()) -> tuple[np.ndarray, list[str]]:
    """Each row's index among the column's distinct words, or NaN for an empty cell, and those words.

    ``known`` are the words of a fitted model, whose spelling is kept.
    """
    codes, labels = labels_of(column)
    absent = {"", *map(str, markers)}
    stripped = [label.strip() for label in labels]
    spelled = spellings([word for word in stripped if word not in absent], known)
    merged, words = pd.factorize(np.array([spelled.get(word) for word in stripped], object))
    codes = np.r_[merged, -1][codes]
    return np.where(codes < 0, np.nan, codes), words.tolist()


def _vocabulary(column: str, past: np.ndarray, words: list[str], source: str) -> dict[str, bool]:
    """Map each word of the ``past`` rows to whether it gets a 0/1 column.

    The commonest word is the reference and gets none. If there are too many, the rarest are the reference together.
    """
    counts = np.bincount(past, minlength=len(words))
    ranked = [words[place] for place in np.argsort(-counts, kind="stable") if counts[place]]
    if len(ranked) > max(_MOST_FLAGS, len(past) / 2):
        raise InputError(
            f'"{column}" of {source} has another text in most rows, such as {excerpt(ranked[-1])}, so nothing can be '
            "learnt from it. Leave it out of data.features and data.known."
        )
    flagged = ranked[1:] if len(ranked) <= _MOST_FLAGS + 1 else ranked[:_MOST_FLAGS]
    return {word: word in flagged for word in sorted(ranked)}


def with_flags(panel: Panel, words_of: dict[str, list[str]], like: Panel | None) -> Panel:
    """Replace the columns that hold :func:`word_codes` by flags, those of ``like`` if it is given."""
    columns: dict[str, np.ndarray] = {}
    vocabularies = {}
    n_known = 0
    for place, (name, values) in enumerate(zip(panel.columns, panel.values.T, strict=True)):
        new = {name: values}
        if name in words_of:
            words = [*dict.fromkeys([*words_of[name], EMPTY])]
            codes = np.nan_to_num(values, nan=words.index(EMPTY)).astype(np.int64)
            is_given = (panel.rows >= 0) | ~np.isnan(values)
            vocabulary = (
                like.words[name] if like else _vocabulary(name, codes[is_given & panel.is_past], words, panel.source)
            )
            unseen = [words[code] for code in np.unique(codes[is_given]) if words[code] not in vocabulary]
            if unseen:
                usual = next(word for word, has_flag in vocabulary.items() if not has_flag)
                warnings.warn(
                    f'"{name}" is {", ".join(map(excerpt, unseen[:3]))}{" and more" if len(unseen) > 3 else ""} in '
                    f'{panel.source}, which the model has not seen in training. That counts as "{usual}".',
                    stacklevel=2,
                )
            vocabularies[name] = vocabulary
            new = {
                flag_name(name, word): np.where(is_given, codes == (words.index(word) if word in words else -1), np.nan)
                for word, has_flag in vocabulary.items()
                if has_flag
            }
            if not like:
                panel = panel.noting(_described(name, vocabulary))
        taken = new.keys() & columns.keys()
        if taken:
            raise InputError(f'Two inputs would both be called "{taken.pop()}". Rename that column of {panel.source}.')
        columns |= new
        if place > panel.n_features:
            n_known += len(new)
    values = np.column_stack([*columns.values()])
    return replace(panel, columns=[*columns], values=values, n_known=n_known, words=vocabularies)


def _described(column: str, vocabulary: dict[str, bool]) -> str:
    flagged, plain = ([word for word, has_flag in vocabulary.items() if has_flag == wanted] for wanted in (True, False))
    if not flagged:
        return f'"{column}" is always "{plain[0]}", so it is not used.'
    others = f'"{plain[0]}"' if len(plain) == 1 else f"{len(plain):,} rarer ones"
    return f'"{column}" holds words. These are inputs, measured against {others}: {", ".join(flagged)}.'
