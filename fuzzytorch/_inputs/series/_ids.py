"""Telling the series of a table apart by their id columns."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading import Provenance, spellings
from fuzzytorch._inputs.series._panel import Panel

BETWEEN_IDS = " / "


def labels_of(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Each row's index among the column's distinct labels, or -1 for an empty cell, and those labels as text."""
    codes, labels = pd.factorize(column)
    whole = labels.dtype.kind == "f" and (labels % 1 == 0).all()
    # The number 7 and the text 7 are one label.
    merged, labels = pd.factorize((labels.astype("int64") if whole else labels).astype(str))
    return codes if len(labels) == len(merged) else np.r_[merged, -1][codes], labels.to_numpy(dtype=object)


def _combined(columns: list[pd.Series], source: str) -> tuple[np.ndarray, np.ndarray]:
    """Each row's series and the series' names, from several id columns, as in ``Ontario / Canada``.

    Empty parts are left out of a name, or written as ``-`` where the name would otherwise be ambiguous.
    """
    parts = [labels_of(column) for column in columns]
    members = np.zeros(len(columns[0]), dtype=np.int64)
    for codes, labels in parts:
        members = pd.factorize(members * (len(labels) + 1) + codes + 1)[0]
    first_rows = np.flatnonzero(np.diff(np.maximum.accumulate(members), prepend=-1))

    def joined(empty: str) -> pd.Series:
        pieces = (np.append(labels + BETWEEN_IDS, empty)[codes[first_rows]] for codes, labels in parts)
        return pd.Series(sum(pieces, np.array("", dtype=object))).str.removesuffix(BETWEEN_IDS)

    names = joined("")
    unclear = names.duplicated(keep=False) | (names == "")
    if unclear.any():
        names = names.mask(unclear, joined(f"-{BETWEEN_IDS}"))
    same = names.duplicated()
    if same.any():
        raise InputError(f'Two series of {source} would both be called "{names[same].iloc[0]}". Rename one.')
    return members, names.to_numpy(dtype=object)


def id_names(ids: list[pd.Series], source: str) -> np.ndarray:
    """The name of each row's series, from its id columns; None where a lone id is empty."""
    members, names = labels_of(ids[0]) if len(ids) == 1 else _combined(ids, source)
    return np.append(names, np.array([None]))[members]


def _in_one_spelling(
    panel: Panel, members: np.ndarray, names: np.ndarray, like: Panel | None
) -> tuple[Panel, np.ndarray, np.ndarray]:
    """Join the ids that differ only in case, spacing or Unicode form, unless they have rows at the same time.

    Returns the panel with a note on that, each row's series, and the series' names.
    """
    known = dict.fromkeys(like.names if like and like.names is not None else ())
    spelled = np.array([*spellings(names, known).values()], dtype=object)
    if (spelled == names).all():
        return panel, members, names
    joined = pd.factorize(spelled)[0][members]
    times = panel.stamps if panel.time_column else np.zeros(len(members))
    rows = pd.DataFrame({"joined": joined, "time": times, "member": members}).dropna().drop_duplicates()
    are_distinct = rows["joined"].isin(rows.loc[rows.duplicated(["joined", "time"]), "joined"])
    distinct = rows.loc[are_distinct, "member"].unique()
    spelled[distinct] = names[distinct]
    for place in np.flatnonzero(spelled != names)[:1]:
        panel = panel.noting(f'The id "{names[place]}" was read as "{spelled[place]}", as it differs only in spelling.')
    codes, names = pd.factorize(spelled)
    return panel, codes[members], names


def grouped(panel: Panel, ids: list[pd.Series], provenance: Provenance, like: Panel | None) -> Panel:
    """Split the panel into a series for each id, in the order of their first rows."""
    members, names = labels_of(ids[0]) if len(ids) == 1 else _combined(ids, panel.source)
    if (members < 0).any():
        raise InputError(
            f'{panel.source} has no "{ids[0].name}" on {provenance.where(int(members.argmin()))}. If '
            "another column tells "
            "those rows apart, list both in data.id."
        )
    panel, members, names = _in_one_spelling(panel, members, names, like)
    if (members[1:] < members[:-1]).any():
        order = members.argsort(kind="stable")
        panel = replace(panel, values=panel.values[order], rows=order, stamps=panel.stamps[order])
    return replace(panel, offsets=np.r_[0, np.bincount(members).cumsum()], names=names)
