"""The lines of a text as offsets into its bytes, so that a large file needs no Python string for each."""

import csv
from collections.abc import Iterator

import numpy as np

from fuzzytorch._errors import InputError
from fuzzytorch._inputs.reading._cells import uncommented


class Records:
    """Lines of UTF-8 text, of which some may be joined into one record.

    Attributes:
        starts, stops: Where each record lies in the ``content``, without its line end.
        numbers: The line that each begins on, counted from 1.
    """

    def __init__(self, content: bytes, starts: np.ndarray, stops: np.ndarray, numbers: np.ndarray) -> None:
        self.content = content
        self.starts = starts
        self.stops = stops
        self.numbers = numbers

    @classmethod
    def of_lines(cls, text: str) -> "Records":
        content = text.encode(errors="surrogatepass")
        ends = _places_of(b"\n", content)
        return cls(content, np.r_[0, ends + 1], np.r_[ends, len(content)], np.arange(1, len(ends) + 2))

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, place: int) -> str:
        return self.content[self.starts[place] : self.stops[place]].decode(errors="surrogatepass")

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(len(self)))

    def between(self, start: int, stop: int) -> "Records":
        return Records(self.content, self.starts[start:stop], self.stops[start:stop], self.numbers[start:stop])

    def body(self) -> bytes:
        """The bytes of all the records, with the line ends between them."""
        return self.content[self.starts[0] : self.stops[-1]]

    def starting_with(self, characters: bytes) -> Iterator[str]:
        first = np.frombuffer(self.content, np.uint8).take(self.starts, mode="clip")
        return map(self.__getitem__, np.flatnonzero(np.isin(first, list(characters))).tolist())

    def joined_at_quotes(self, separator: str, source: str) -> "Records":
        """Join the lines over which a quoted cell runs into one record."""
        if b'"' not in self.content:
            return self
        n_quotes = np.diff(np.searchsorted(_places_of(b'"', self.content), self.stops), prepend=0)
        begins = np.ones(len(self), dtype=bool)
        for place in np.flatnonzero(n_quotes % 2).tolist():
            if begins[place] and uncommented(self[place]) is None:
                rest = self.between(place, len(self))
                reader = csv.reader(rest, delimiter=separator or "\x1f", skipinitialspace=True, strict=True)
                try:
                    next(reader)
                except csv.Error as error:
                    raise InputError(
                        f"{source} has a quotation mark on line {place + 1} that is not closed."
                    ) from error
                begins[place + 1 : place + reader.line_num] = False
        return Records(self.content, self.starts[begins], self.stops[np.r_[begins[1:], True]], self.numbers[begins])


def _places_of(character: bytes, content: bytes) -> np.ndarray:
    # In pieces, since a mask as long as a large file takes longer to allocate than to fill.
    codes = np.frombuffer(content, np.uint8)
    step = 2**20
    found = (
        start + np.flatnonzero(codes[start : start + step] == ord(character)) for start in range(0, len(codes), step)
    )
    return np.concatenate([np.empty(0, int), *found])
