"""A picture of a program's public part."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from qobf.plm.public import PublicPart
from qobf.plm.registry import layout_named
from qobf.scheme.parameters import Parameters
from qobf.support.figures import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_QUERIES = 64


def shape_figure(public: PublicPart, parameters: Parameters) -> "Figure":
    """The first queries as a circuit on blocks: CNOTs, then Hadamards, then what may be read."""
    steps, shape = public.steps[:_MOST_QUERIES], public.shape
    cnots = [
        (j - 0.45 + 0.15 * k, *pair)
        for j, step in enumerate(steps)
        for k, pair in enumerate(step.cnots)
    ]
    hadamards = [(j, block) for j, step in enumerate(steps) for block in step.hadamards]
    reads = [(j, block) for j, step in enumerate(steps) for block in step.reads]
    figure = new_figure(10, 7)
    axes, area = figure.add_subplot(), min(120, 3200 / len(steps))
    times, blocks = _columns(reads, 2)
    axes.scatter(times, blocks, s=area, c="lightskyblue", marker="s", label="may be read")
    times, blocks = _columns(hadamards, 2)
    axes.scatter(times, blocks, s=area / 2, c="C3", marker="$H$", lw=0.4, label="Hadamard")
    times, controls, targets = _columns(cnots, 3)
    axes.vlines(times, controls, targets, color="black", linewidth=0.7)
    axes.scatter(times, controls, s=area / 5, c="black", label="CNOT control")
    axes.scatter(times, targets, s=area / 2, c="black", marker=r"$\oplus$", lw=0.2, label="target")
    part = f" (the first {len(steps)} of {public.queries:,})" if len(steps) < public.queries else ""
    axes.set(xlabel=f"Query{part}", ylabel=f"Block of {parameters.block_length:,} qubits")
    axes.locator_params(integer=True)
    axes.invert_yaxis()
    axes.grid(alpha=0.2)
    stages = "" if shape.stages is None else f", stages {shape.stages}"
    axes.set_title(
        f"What an evaluator sees: {shape.layout} layout, qubits {shape.qubits}, "
        f"{layout_named(shape.layout).unit} {shape.size:,}{stages}, λ = {parameters.security}"
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def _columns(rows: Sequence[Sequence[float]], count: int) -> list[list[float]]:
    return [[row[i] for row in rows] for i in range(count)]
