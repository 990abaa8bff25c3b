"""Markdown in which users' text stays text."""

import re
from collections.abc import Iterable


def escape(text: str) -> str:
    text = re.sub(r"([\\`*_\[\]|#!])", r"\\\1", " ".join(text.split()))
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def code_block(text: str) -> str:
    """Indented, since no content can end an indented block early."""
    return "\n".join(f"    {line}" for line in text.splitlines())


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [map(escape, header), ["---"] * len(header), *(map(escape, row) for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
