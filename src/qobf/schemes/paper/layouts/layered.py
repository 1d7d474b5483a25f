"""The `layered` layout: a phase on every wire, then a Clifford on all of them, repeated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.angles.exact import MOST_STAGES
from qobf.angles.merging import merge_phases
from qobf.angles.rounding import grid_errors, on_grid, too_fine
from qobf.gates import Gate, PureState
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.gadgets import PhaseGadget, TeleportingBuilder
from qobf.schemes.paper.plm.plan import Census, Layout, LayoutOptions, LayoutPlan
from qobf.schemes.paper.plm.public import Shape
from qobf.schemes.paper.plm.secret import Measurement, Push
from qobf.support.errors import InputError


@dataclass
class Layer:
    """A phase on each qubit, then a Clifford. `phases` maps a qubit to a, for πa/2^stages."""

    phases: dict[int, int] = field(default_factory=dict)
    clifford: list[Gate] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class LayeredPlan(LayoutPlan):
    """A circuit as its `layers`, without the empty ones that pad it to `shape.size`."""

    layers: Sequence[Layer]

    @property
    def queries(self) -> int:
        shape = self.shape
        per_wire = shape.size * ((shape.stages or 0) + 2)
        return shape.qubits * (per_wire + 2) + shape.aux_qubits * (per_wire + 1)

    def census(self) -> Census:
        shape, stages = self.shape, self.shape.stages or 0
        gadgets = (shape.qubits + shape.aux_qubits) * shape.size
        teleports, ancillas = gadgets + shape.qubits, gadgets * stages
        own = sum(g.name not in ("x", "y", "z") for layer in self.layers for g in layer.clifford)
        # Each stage doubles the angle, so an odd multiple of π/2^d takes d − 2 rotation states, a
        # T state and an S state. The other ancillas are |+⟩ or |−⟩.
        phases = [a for layer in self.layers for a in layer.phases.values()]
        return Census(
            cliffords=2 * (teleports + shape.qubits) + ancillas + own,
            s_states=len(phases),
            t_states=len(phases),
            rotation_states=sum(stages - 1 - (a & -a).bit_length() for a in phases),
            cnots=teleports,
            hadamards=teleports + ancillas,
            reads=2 * teleports + 3 * ancillas,
        )

    def build(self, aux: PureState) -> PlmProgram:
        builder = TeleportingBuilder(self.shape, self.queries, aux)
        for layer in [*self.layers, *[Layer()] * (self.shape.size - len(self.layers))]:
            _add_layer(builder, layer, self.shape.stages or 0)
        return builder.finish()


def _add_layer(builder: TeleportingBuilder, layer: Layer, stages: int) -> None:
    inners = []
    for qubit in range(len(builder.wires)):
        a, base = layer.phases.get(qubit, 0), builder.take(stages + 2)
        for s in range(stages):
            builder.phase_state(base + s, (a << s) % (2 << stages) / (1 << stages))
        builder.teleport(qubit, base, stages, a & 1, base + stages + 1)
        inners.append(base + stages)
    outers = tuple(builder.wires)
    gates = tuple(gate.on(outers) for gate in layer.clifford)
    builder.resources.gates += gates
    builder.after(builder.last_gadget, Push(tuple(inners), outers, gates))


def _plan(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, options: LayoutOptions
) -> LayeredPlan:
    precision, stages = options.precision, options.stages and int(options.stages)
    merged, lost = merge_phases(gates)
    angles = [gate.angle for gate in merged if gate.name == "p"]
    fewest, error = _fewest_stages(angles, precision, options.spent + lost)
    if stages is not None and stages < fewest:
        raise InputError(
            f"{stages} stages cannot reach a precision of {precision:g} on this circuit. "
            f"The fewest that fit are {fewest}."
        )
    # Rounding to the circuit's own grid keeps the layers the same however many stages are asked.
    stages = fewest if stages is None else stages
    layers = _schedule(merged, qubits + aux_qubits, fewest, stages)
    shape = Shape("layered", qubits, aux_qubits, len(layers), stages)
    return LayeredPlan(shape, error, layers)


def _fewest_stages(angles: Sequence[float], precision: float, spent: float) -> tuple[int, float]:
    """Return the least b at which multiples of π/2^b meet `precision`, and the error in all."""
    for stages in (0, *range(2, MOST_STAGES + 1)):
        # Multiples of π/2 are Cliffords and need no stage.
        error = spent + sum(grid_errors(angles, max(stages, 1)))
        if error <= precision:
            return stages, error
    raise too_fine(precision, error)


def _schedule(gates: Sequence[Gate], width: int, grid: int, stages: int) -> list[Layer]:
    """Sort a circuit on `width` qubits into layers, each gate as early as its qubits allow.

    Phases are rounded to multiples of π/2^grid, and stored as multiples of π/2^stages.
    """
    layers = [Layer()]
    next_clifford, next_phase = [0] * width, [0] * width
    grid = max(grid, 1)
    for gate in gates:
        if gate.name == "p":
            a, (qubit,) = on_grid(gate.angle, grid), gate.qubits
            quarters, rest = divmod(a, 1 << (grid - 1))
            if rest:
                index = next_clifford[qubit] = next_phase[qubit]
                next_phase[qubit] += 1
                if index == len(layers):
                    layers.append(Layer())
                layers[index].phases[qubit] = a << (stages - grid)
                continue
            if not quarters:
                continue
            gate = Gate(("s", "z", "sdg")[quarters - 1], gate.qubits)
        index = max(next_clifford[q] for q in gate.qubits)
        layers[index].clifford.append(gate)
        for q in gate.qubits:
            next_clifford[q], next_phase[q] = index, index + 1
    return layers


LAYOUT = Layout(
    plan=_plan,
    gadgets=(PhaseGadget, Measurement),
    unit="layers",
    reveals="the numbers of qubits, of layers and of stages",
    padded_with="layers",
    has_stages=True,
    keeps_axes=True,
)
