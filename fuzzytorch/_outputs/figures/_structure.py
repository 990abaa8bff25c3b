"""A drawing of a deep model's modules."""

from typing import Any

from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from fuzzytorch.explain import NamedRules, literal

_KINDS = {"input": ("0.6", "o"), "type-1 module": ("tab:blue", "s"), "type-2 module": ("tab:orange", "D")}


def structure_figure(bases: list[NamedRules]) -> Figure:
    """The stack of the first output, from the inputs on the left to the last module on the right."""
    modules = [(named, named.base.place) for named in bases if named.base.place and named.base.place.output == 0]
    inputs: dict[Any, str] = {
        source: one.name
        for named, place in modules
        if place.layer == 0
        for source, one in zip(place.sources, named.inputs, strict=True)
    }
    columns: list[list[int | str]] = [list(inputs), *([] for _ in range(modules[-1][1].layer + 1))]
    kinds: dict[int | str, str] = dict.fromkeys(inputs, "input")
    for named, place in modules:
        columns[place.layer + 1].append(named.base.name)
        kinds[named.base.name] = "type-2 module" if named.base.reducer else "type-1 module"
    at = {node: (x, (len(column) - 1) / 2 - y) for x, column in enumerate(columns) for y, node in enumerate(column)}

    figure = Figure(figsize=(min(3 + len(columns), 16), min(2 + 0.3 * len(inputs), 14)), layout="constrained")
    axes = figure.subplots()
    links = [(at[source], at[named.base.name]) for named, place in modules for source in place.sources]
    axes.add_collection(LineCollection(links, colors="0.75", linewidths=0.8, zorder=1))
    for kind, (colour, marker) in _KINDS.items():
        points = [at[node] for node, its in kinds.items() if its == kind]
        if points:
            axes.scatter(
                [x for x, _ in points],
                [y for _, y in points],
                c=colour,
                marker=marker,
                s=110 if len(columns) < 16 else 25,
                label=kind,
            )
    axes.set_yticks([at[source][1] for source in inputs], [literal(name) for name in inputs.values()])
    axes.set_xticks(range(1, len(columns), 1 + len(columns) // 25))
    axes.set_xlabel(f"layer, toward {literal(modules[0][0].outputs[0].name)}")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    return figure
