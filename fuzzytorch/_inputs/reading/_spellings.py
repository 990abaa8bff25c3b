"""Words that differ only in how they are typed."""

from collections.abc import Collection, Iterable

from fuzzytorch._inputs.reading._cells import folded


def spellings(words: Iterable[str], known: Collection[str] = ()) -> dict[str, str]:
    """Map each word to one spelling of all that differ from it only in letter case, spacing or Unicode form.

    That is the spelling among the ``known`` words of a fitted model, or else the first. Known words stay as they are.
    """
    chosen: dict[str, str] = {}
    for word in known:
        chosen.setdefault(folded(word), word)
    return {word: word if word in known else chosen.setdefault(folded(word), word) for word in words}
