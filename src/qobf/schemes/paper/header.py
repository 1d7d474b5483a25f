"""What an evaluator sees of a program of the paper's scheme: as facts, as a picture and as JSON."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qobf.schemes.interface import Header
from qobf.schemes.level import reveals
from qobf.schemes.paper import sections
from qobf.schemes.paper.keys import Parameters, code_qubits, label_length
from qobf.schemes.paper.parameters import regime_in_effect
from qobf.schemes.paper.plm.plan import layout_named
from qobf.schemes.paper.plm.public import PublicPart
from qobf.support.figures import new_figure
from qobf.support.limits import Limits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_QUERIES = 64


class PaperHeader(Header):
    parameters: Parameters
    public: PublicPart

    @property
    def reveals(self) -> str:
        return reveals(layout_named(self.public.shape.layout).reveals)

    def facts(self) -> dict[str, Any]:
        parameters, public, shape = self.parameters, self.public, self.public.shape
        return {
            "qubits": shape.qubits,
            "aux_qubits": shape.aux_qubits or None,
            "function_inputs": shape.function_inputs,
            "input_bits": shape.input_bits or None,
            "output_bits": shape.output_bits or None,
            "scheme": "paper",
            "layout": shape.layout,
            "security": parameters.security,
            "regime": regime_in_effect(parameters, public.blocks),
            layout_named(shape.layout).unit: shape.size,
            "stages": shape.stages,
            "rounds": shape.rounds,
            "width": shape.width,
            "wires": shape.wires,
            "blocks": public.blocks,
            "block_length": parameters.block_length,
            "code_qubits": code_qubits(parameters, shape, public.blocks),
            "queries": public.queries,
        }

    def details(self, steps: int, *, as_json: bool) -> dict[str, Any]:
        public = self.public
        return {
            "block_cnots": sum(len(step.cnots) for step in public.steps),
            "block_hadamards": sum(len(step.hadamards) for step in public.steps),
            "signature_bits": self.parameters.token_qubits(public.shape),
            "label_bits": label_length(self.parameters, public.shape),
            "steps": [step._asdict() if as_json else str(step) for step in public.steps[:steps]]
            or None,
        }

    def figure(self) -> "Figure":
        return _shape_figure(self.public, self.parameters)

    def dump(self, state: Any, oracle: Any) -> tuple[int, dict[str, Any]]:
        version = 3 if self.public.windows else 2
        return version, {
            "public": sections.dump_public(self, version),
            "state": sections.dump_state(state),
            "secrets": sections.dump_secrets(oracle),
        }

    def load_state(self, data: Any, limits: Limits) -> Any:
        return sections.load_state(data, self, limits)

    def load_oracle(self, data: Any, limits: Limits) -> Any:
        return sections.load_secrets(data, self, limits)


def load_header(data: Any, limits: Limits) -> PaperHeader:
    """Read and check the public section of a saved program."""
    return PaperHeader(data["identifier"], *sections.load_public(data, limits))


def _shape_figure(public: PublicPart, parameters: Parameters) -> "Figure":
    """Draw the first queries as a circuit on blocks: CNOTs, Hadamards, and what may be read."""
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
