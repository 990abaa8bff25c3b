"""Choosing and reading the rule base for a window."""

import json
from pathlib import Path

from fuzzytorch._errors import check_count
from fuzzytorch.features import DAY, YEAR, WindowSpec
from fuzzytorch.nets import WindowRulesNet
from fuzzytorch.pretrained._format import unpack

FOLDER = Path(__file__).parent
# Each base's spacing in seconds, and the seasons that it suits.
_BASES: dict[str, tuple[float, list[tuple[int, ...]]]] = {
    "yearly": (YEAR, [()]),
    "quarterly": (YEAR / 4, [(4,)]),
    "monthly": (YEAR / 12, [(12,)]),
    "weekly": (7 * DAY, [(52,)]),
    "daily": (DAY, [(5,), (6,), (7,)]),
}


def base_for(spec: WindowSpec) -> str:
    """Return the name of the pretrained rule base that suits a window.

    Args:
        spec: The window. Its ``spacing`` and ``seasons`` decide.

    Returns:
        ``yearly``, ``quarterly``, ``monthly``, ``weekly`` or ``daily`` for rows of that spacing with its usual season.
        Any other window gets ``hourly`` if it has two seasons or more, and otherwise ``general``.

    Example:
        >>> base_for(WindowSpec((1,), seasons=(7,), spacing=86_400)), base_for(WindowSpec((1,), seasons=(7,)))
        ('daily', 'general')
    """
    for name, (spacing, seasons) in _BASES.items():
        if 0.8 < spec.spacing / spacing < 1.5 and spec.seasons in seasons:
            return name
    return "hourly" if len(spec.seasons) > 1 else "general"


def load_pretrained(spec: WindowSpec, n_rules: int = 32, folder: Path = FOLDER) -> WindowRulesNet:
    """Build a net with pretrained rules and a calibrated band, ready to forecast or to be trained further.

    A column that is known in advance acts through a regression within each window. Past-only columns and the calendar
    do nothing until the net is trained.

    Args:
        spec: The window that the net will read. :func:`base_for` picks the rule base for it.
        n_rules: How many of the base's 32 rules to keep. The most used are kept, and fewer than all should then be
            trained further.
        folder: Where the bases' JSON files are. By default they are those that ship with the package.

    Returns:
        The net, in evaluation mode.
    """
    packed = json.loads((folder / f"{base_for(spec)}.json").read_text(encoding="utf-8"))
    return unpack(packed, spec, check_count("n_rules", n_rules))
