"""``fuzzytorch list``."""

from fuzzytorch._errors import check_choice
from fuzzytorch._inputs.settings import GROUPS, preset_names, preset_summary


def run(arguments: list[str]) -> None:
    groups = [
        check_choice("group", name if name in GROUPS else name.removesuffix("s"), GROUPS) for name in arguments
    ] or GROUPS
    for group in groups:
        names = preset_names(group)
        width = max(map(len, names))
        print(f"{group}=", *(f"  {name:{width}}  {preset_summary(group, name)}" for name in names), "", sep="\n")
