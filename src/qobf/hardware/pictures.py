"""Pictures of a circuit's costs and of a program's public shape."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from qobf.errors import InputError
from qobf.hardware.costs import Estimate
from qobf.plm.public import LAYOUTS, PublicPart
from qobf.scheme.parameters import Parameters
from qobf.writing import check_writable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")
_MOST_QUERIES = 64
_LONGEST_NAME = 60
_PANELS = {
    "total_qubits": "Qubits",
    "preparation_gates": "Gates to prepare, mean over keys",
    "evaluation_gates": "Gates to evaluate",
}


def check_picture(path: Path, *, force: bool) -> None:
    """Refuse now what drawing would refuse after the work is done."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}.")
    check_writable(path, force=force)
    _figure(1, 1)


def cost_figure(curves: Sequence[Sequence[Estimate]]) -> "Figure":
    """Each curve is one layout and regime, at rising values of λ."""
    figure = _figure(11, 4.2)
    securities = [cost.security for cost in curves[0]]
    for column, (field, title) in enumerate(_PANELS.items(), start=1):
        axes = figure.add_subplot(1, len(_PANELS), column)
        for curve in curves:
            layout, regime = curve[0].layout, curve[0].regime
            axes.loglog(
                [float(security) for security in securities],
                [float(getattr(cost, field)) for cost in curve],
                ".--" if regime == "proof" else ".-",
                color=f"C{LAYOUTS.index(layout)}",
                label=f"{layout}, {regime}" if column == 1 else None,
            )
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(title=title, xlabel="Security parameter λ")
        axes.grid(alpha=0.3)
    name = curves[0][0].circuit[-_LONGEST_NAME:]
    figure.suptitle(f"{name}: error-free qubits and gates, without the oracle", parse_math=False)
    figure.legend(loc="outside lower center", ncols=len(curves), frameon=False)
    return figure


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
    figure = _figure(10, 7)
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
    unit = {"layered": "layers", "universal": "slots", "direct": "gadgets"}[shape.layout]
    stages = "" if shape.stages is None else f", stages {shape.stages}"
    axes.set_title(
        f"What an evaluator sees: {shape.layout} layout, qubits {shape.qubits}, "
        f"{unit} {shape.size:,}{stages}, λ = {parameters.security}"
    )
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    return figure


def save_figure(figure: "Figure", path: Path, *, force: bool) -> None:
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        # A file's name may have letters that the font lacks.
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(buffer, format=path.suffix[1:].lower())
    write_file(path, [buffer.getvalue()], force=force)


def _columns(rows: Sequence[Sequence[float]], count: int) -> list[list[float]]:
    return [[row[i] for row in rows] for i in range(count)]


def _figure(width: float, height: float) -> "Figure":
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "Pictures need matplotlib, which the `plot` extra brings. "
            "Run pip install '.[plot]' in qobf's folder."
        ) from None
    return Figure(figsize=(width, height), layout="constrained")
