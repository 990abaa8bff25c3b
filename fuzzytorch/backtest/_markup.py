"""A table of text as plain text, Markdown and LaTeX."""

import re
from typing import NamedTuple

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "±": r"$\pm$"}


class Table(NamedTuple):
    """The first row is the header. ``bold`` holds the row and column of each cell to stress."""

    rows: list[list[str]]
    bold: set[tuple[int, int]]

    def _cells(self, escaped: list[list[str]], stress: str) -> list[list[str]]:
        return [
            [stress % cell if (r, c) in self.bold else cell for c, cell in enumerate(row)]
            for r, row in enumerate(escaped)
        ]

    def text(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [[row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])] for row in self.rows]
        return "\n".join(map("  ".join, lines))

    def markdown(self) -> str:
        escaped = [[re.sub(r"([\\|*<`\[])", r"\\\1", cell) for cell in row] for row in self.rows]
        header, *body = self._cells(escaped, "**%s**")
        rule = [":--", *["--:"] * (len(header) - 1)]
        return "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *body))

    def latex(self) -> str:
        def escape(cell: str) -> str:
            return re.sub(r"[\\~^±&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), cell)

        cells = self._cells([list(map(escape, row)) for row in self.rows], r"\textbf{%s}")
        header, *body = (" & ".join(row) + r" \\" for row in cells)
        start = r"\begin{tabular}{l" + "r" * (len(cells[0]) - 1) + "}"
        return "\n".join([start, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}", ""])
