"""What "low" and "high" mean. Each such word stands for the same percentiles of the data in every output."""

# The per cent of the data at which each word begins and ends.
WORDS = {
    "extremely low": (0, 3),
    "very low": (0, 12),
    "low": (0, 30),
    "in the lower half": (0, 50),
    "not high": (0, 70),
    "not very high": (0, 88),
    "fairly low": (12, 50),
    "medium": (30, 70),
    "not extreme": (12, 88),
    "fairly high": (50, 88),
    "not very low": (12, 100),
    "not low": (30, 100),
    "in the upper half": (50, 100),
    "high": (70, 100),
    "very high": (88, 100),
    "extremely high": (97, 100),
}
# A single value, such as a set's center, is named by the narrowest of these words that covers it.
VALUE_WORDS = ("very low", "low", "medium", "high", "very high")
# The percentiles at which one of them gives way to the next.
VALUE_EDGES = (WORDS["very low"][1], *WORDS["medium"], WORDS["very high"][0])
# Models keep each variable's quantiles at these levels. Every second percentile includes those edges.
QUANTILE_LEVELS = tuple(per_cent / 100 for per_cent in range(0, 101, 2))


def word_for_percentile(per_cent: float) -> str:
    return VALUE_WORDS[sum(per_cent > edge for edge in VALUE_EDGES)]


def word_for_range(start: float, end: float) -> str:
    """The word that begins and ends nearest to these percentiles.

    Example:
        >>> word_for_range(72, 100), word_for_range(0, 66)
        ('high', 'not high')
    """
    return min(WORDS, key=lambda word: abs(WORDS[word][0] - start) + abs(WORDS[word][1] - end))


def words_legend(rows: str) -> str:
    """The sentence that tells a reader what the words mean among these ``rows``."""
    return (
        f'"Low" and "high" are the lowest and highest {WORDS["low"][1]}% of {rows}, '
        f'and "very low" and "very high" the outermost {WORDS["very low"][1]}%.'
    )
