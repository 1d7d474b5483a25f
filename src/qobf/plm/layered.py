"""The `layered` layout: a phase on every wire, then a Clifford on all of them, repeated."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from qobf.errors import InputError
from qobf.gates import Gate, PureState
from qobf.plm.builder import Builder, PlmProgram
from qobf.plm.phases import grid_errors, merge_phases, on_grid
from qobf.plm.public import Shape

# A finer grid than π/2^40 is lost in the rounding of the simulator's amplitudes.
MOST_STAGES = 40


@dataclass
class Layer:
    """`phases` maps a qubit to its a, for the phase πa/2^stages."""

    phases: dict[int, int] = field(default_factory=dict)
    clifford: list[Gate] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class LayeredPlan:
    """`layers` leaves out the empty ones that pad the circuit to `shape.size`."""

    shape: Shape
    error_bound: float
    layers: Sequence[Layer]

    @property
    def queries(self) -> int:
        shape = self.shape
        per_wire = shape.size * ((shape.stages or 0) + 2)
        return shape.qubits * (per_wire + 2) + shape.aux_qubits * (per_wire + 1)

    def build(self, aux: PureState) -> PlmProgram:
        shape = self.shape
        builder = Builder(shape, self.queries, aux)
        for layer in [*self.layers, *[Layer()] * (shape.size - len(self.layers))]:
            phases = [layer.phases.get(q, 0) for q in range(shape.qubits + shape.aux_qubits)]
            builder.layer(phases, shape.stages or 0, layer.clifford)
        return builder.finish()


def plan_layered(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, precision: float, stages: int | None
) -> LayeredPlan:
    merged = merge_phases(gates)
    angles = [gate.angle for gate in merged if gate.name == "p"]
    fewest, error = _fewest_stages(angles, precision)
    if stages is not None and stages < fewest:
        raise InputError(
            f"{stages} stages cannot reach a precision of {precision:g} on this circuit. "
            f"The fewest that fit are {fewest}."
        )
    # Rounding to the circuit's own grid keeps the layers the same however many stages are asked.
    layers = _schedule(merged, qubits + aux_qubits, fewest, fewest if stages is None else stages)
    shape = Shape("layered", qubits, aux_qubits, len(layers), fewest if stages is None else stages)
    return LayeredPlan(shape, error, layers)


def _fewest_stages(angles: Sequence[float], precision: float) -> tuple[int, float]:
    for stages in (0, *range(2, MOST_STAGES + 1)):
        # Multiples of π/2 are Cliffords and need no stage.
        error = sum(grid_errors(angles, max(stages, 1)))
        if error <= precision:
            return stages, error
    raise InputError(
        f"A precision of {precision:g} needs more than {MOST_STAGES} stages on this circuit. "
        f"The finest it can reach is {error:.1e}."
    )


def _schedule(gates: Sequence[Gate], width: int, grid: int, stages: int) -> list[Layer]:
    """Put each gate in the earliest layer that follows the earlier gates on its qubits."""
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
