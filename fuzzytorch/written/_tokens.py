"""One line of written rules, read piece by piece."""

import math
import re
from collections.abc import Iterable, Sequence

from fuzzytorch._errors import InputError, suggestion
from fuzzytorch.written._operators import HEDGES

KEYWORDS = ("if", "then", "is", "and", "or", "with", "fixed", "always", "input", "output", "from", "to", "inf", *HEDGES)
_NAME = r"[^\W\d]\w*"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_QUOTED = r'"(?:[^"]|"")*"'
_TOKEN = re.compile(rf"#.*|{_QUOTED}|{_NUMBER}|{_NAME}|\S")


def spelled(name: str) -> str:
    """The name as it must be written in rules: in quotation marks, unless it is one plain word and no keyword."""
    bare = re.fullmatch(_NAME, name) and name.lower() not in KEYWORDS
    return name if bare else '"{}"'.format(name.replace('"', '""'))


class Line:
    """The tokens of one statement, and the position up to which they have been read."""

    def __init__(self, text: str) -> None:
        self.tokens = [token for token in _TOKEN.findall(text) if not token.startswith("#")]
        self.at = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[self.at + ahead] if self.at + ahead < len(self.tokens) else ""

    def accept(self, *options: str) -> str:
        """Take the next token if it is one of these, in any letter case. Returns which, or nothing."""
        found = self.peek().lower()
        self.at += found in options
        return found if found in options else ""

    def unexpected(self, expected: str, options: Sequence[str] = ()) -> InputError:
        if self.peek() == '"':
            return InputError("A quotation mark is not closed.")
        found = '"{}"'.format(self.peek().strip('"')) if self.peek() else "the end of the line"
        return InputError(f"Expected {expected}, found {found}.{suggestion(self.peek(), options)}")

    def expect(self, keyword: str, *alternatives: str) -> None:
        """Take the keyword or raise. The error also names the ``alternatives`` that would have been valid here."""
        if not self.accept(keyword.lower()):
            options = [*alternatives, keyword]
            raise self.unexpected(" or ".join(f'"{one}"' for one in options), options)

    def end(self, *alternatives: str) -> None:
        if self.peek():
            raise self.unexpected(" or ".join([*(f'"{one}"' for one in alternatives), "nothing more"]), alternatives)

    def has_name(self) -> bool:
        token = self.peek()
        return token != '""' and bool(re.fullmatch(f"{_NAME}|{_QUOTED}", token)) and token.lower() not in KEYWORDS

    def name(self, what: str) -> str:
        token = self.peek()
        if not self.has_name():
            hint = " A name that is a keyword or a number needs quotation marks." if token[:1].isalnum() else ""
            raise InputError(f"{self.unexpected(what)}{hint}")
        self.at += 1
        return token[1:-1].replace('""', '"') if token[0] == '"' else token

    def one_of(self, names: Sequence[str], what: str) -> int:
        """Take the next name, and return its index in ``names``."""
        name = self.name(what)
        if name not in names:
            choices = f"Choices: {', '.join(spelled(one) for one in names if one)}." if any(names) else "There is none."
            raise InputError(f'"{name}" is not {what}.{suggestion(name, names)} {choices}')
        return names.index(name)

    def phrase(self, options: Iterable[str]) -> str:
        """Take the longest option that comes next, in quotation marks or not, and return it; or else nothing.

        Letter case counts only between options that differ in nothing else.
        """
        rest = self.tokens[self.at :]
        if re.fullmatch(_QUOTED, self.peek()):
            rest = [self.peek()[1:-1].replace('""', '"')]
        is_quoted = rest != self.tokens[self.at :]
        matches = []
        for option in options:
            tokens = [option] if is_quoted else _TOKEN.findall(option)
            if tokens and [one.casefold() for one in tokens] == [one.casefold() for one in rest[: len(tokens)]]:
                matches.append((len(tokens), tokens == rest[: len(tokens)], option))
        length, _, found = max(matches, default=(0, False, ""))
        self.at += length
        return found

    def has_number(self) -> bool:
        return bool(re.fullmatch(_NUMBER, self.peek()))

    def sign(self) -> float:
        return -1.0 if self.accept("-", "+") == "-" else 1.0

    def number(self, what: str = "a number", finite: bool = True) -> float:
        sign = self.sign()
        if not re.fullmatch(f"{_NUMBER}|inf", self.peek()) or (finite and math.isinf(float(self.peek()))):
            raise self.unexpected(what)
        self.at += 1
        return sign * float(self.peek(-1))
