"""What an evaluator sees of a clocked program, and the sections of its saved files."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from qobf.angles.exact import MOST_STAGES
from qobf.crypto.authentication import BlockKey
from qobf.gates import Gate, gate_of
from qobf.schemes.clocked.moves import FLIPS, SIGNS, TICK, TURN, Move, Moves
from qobf.schemes.clocked.obfuscator import Parameters, ProgramState
from qobf.schemes.clocked.oracle import ClockedBody, ClockedOracle, body_of
from qobf.schemes.clocked.shape import Shape
from qobf.schemes.interface import Header
from qobf.schemes.level import reveals
from qobf.storage import fields
from qobf.storage.fields import below, distinct, real, require
from qobf.support.figures import new_figure
from qobf.support.limits import Limits, require_memory

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VERSION = 4
_LARGE = 2**62
_MOST_DRAWN = 32
_WIDTHS = {name: 1 + i for names in (FLIPS, SIGNS) for i, name in enumerate(names)}
_WIDTHS |= {"swap": 2, TURN: 1, TICK.name: 0}


def facts_of(shape: Shape, security: int) -> dict[str, Any]:
    """Return the sizes that an evaluator can see, under their names in JSON."""
    return {
        "qubits": shape.qubits,
        "output_qubits": shape.output_qubits,
        "function_inputs": shape.function_inputs,
        "scheme": "clocked",
        "security": security,
        "steps": shape.steps,
        "wires": shape.wires,
        "ring": shape.ring,
        "code_qubits": shape.block_length(security),
        "queries": shape.steps,
    }


def what_it_reveals(shape: Shape) -> str:
    """Say in words what a program of this shape gives away."""
    public = "the numbers of inputs, outputs, steps and wires, and whether it is a ring"
    if shape.ring:
        uses = "make outputs without end, undo one, and test whether a state is one"
        return reveals(public, uses)
    return reveals(public, "run it on any input, again and again: U and U†")


def check_size(shape: Shape, security: int, limits: Limits) -> None:
    """Refuse a program that is past the limits, or that would not fit in memory."""
    limits.check("queries", shape.steps, f"The program has {shape.steps:,} steps")
    limits.check("security", security, f"The code's security parameter is {security:,}")
    limits.check("qubits", shape.wires, f"The program has {shape.wires:,} wires")
    require_memory(8 * security * shape.block_length(security), "The program's key")


class ClockedHeader(Header):
    parameters: Parameters
    public: Shape

    @property
    def reveals(self) -> str:
        return what_it_reveals(self.public)

    @property
    def output_qubits(self) -> int:
        return self.public.output_qubits

    def facts(self) -> dict[str, Any]:
        return facts_of(self.public, self.parameters.security)

    def details(self, steps: int, *, as_json: bool) -> dict[str, Any]:
        listed = [self.public.describe(step) for step in range(min(steps, self.public.steps))]
        lines = [f"read in {step['basis']}, port: {step['port'] or 'none'}" for step in listed]
        return {"first_steps": (listed if as_json else lines) or None}

    def figure(self) -> "Figure":
        shape, figure = self.public, new_figure(10, 3)
        axes, steps = figure.add_subplot(), range(min(shape.steps, _MOST_DRAWN))
        axes.hlines([0, 1], -1, len(steps), color="black", linewidth=0.7)
        for step in steps:
            axes.vlines(step, 0, bool(shape.port_width(step)), color="C0", linewidth=2)
            axes.text(
                step, 0, "ZX"[step % 2], ha="center", va="center", bbox={"fc": "lightskyblue"}
            )
            axes.text(step + 0.5, 0, "H", ha="center", va="center", size=7, bbox={"fc": "white"})
        rows = [f"Block of {self.parameters.block_length:,} qubits", "The holder's qubits"]
        part = f" (the first {len(steps)} of {shape.steps:,})" * (len(steps) < shape.steps)
        axes.set(xlabel=f"Step{part}", yticks=[0, 1], yticklabels=rows, ylim=(-0.5, 1.5))
        axes.locator_params(axis="x", integer=True)
        kind = "ring" if shape.ring else "line"
        axes.set_title(f"What an evaluator sees: a {kind} of {shape.steps:,} steps")
        return figure

    def dump(self, state: Any, oracle: Any) -> tuple[int, dict[str, Any]]:
        body = body_of(oracle)
        public = {"scheme": "clocked", "security": self.parameters.security}
        return _VERSION, {
            "public": {"identifier": self.identifier, **public, "shape": asdict(self.public)},
            "state": {
                "moves": _dump_moves(state.moves),
                "key": fields.dump_key(state.key),
                "aux": fields.dump_aux(state.aux),
                "epsilon": state.epsilon,
                "error_bound": state.error_bound,
            },
            "secrets": {"moves": _dump_moves(body.moves), "key": fields.dump_key(body.key)},
        }

    def load_state(self, data: Any, limits: Limits) -> ProgramState:
        moves = _load_moves(data["moves"], self.public, self.parameters.security)
        aux = fields.load_aux(data["aux"], moves.width - self.public.output_qubits)
        require(0 <= data["error_bound"] < 1, "the error bound is out of range")
        epsilon = None if data["epsilon"] is None else real(data["epsilon"])
        return ProgramState(
            moves, aux, self._load_key(data["key"]), epsilon, real(data["error_bound"])
        )

    def load_oracle(self, data: Any, limits: Limits) -> ClockedOracle:
        moves = _load_moves(data["moves"], self.public, self.parameters.security)
        return ClockedOracle(ClockedBody(moves, self._load_key(data["key"]), self.identifier))

    def _load_key(self, data: Any) -> BlockKey:
        (rows,) = data["codes"]
        code = fields.load_wide_code(rows, self.parameters.security, 2 * self.public.wires)
        x, z = (fields.load_vectors(data[pad], 1, code.length) for pad in "xz")
        return BlockKey([code], x, z, shared=False)


def load_header(data: Any, limits: Limits) -> ClockedHeader:
    """Read and check the public section of a saved program."""
    shape, security = Shape(**data["shape"]), below(data["security"], _LARGE)
    steps, wires = below(shape.steps, _LARGE), below(shape.wires, _LARGE)
    require(security and type(shape.ring) is bool, "a field is missing or mistyped")
    require(steps >= 4 + shape.ring and not (shape.ring and steps % 2), "the steps do not add up")
    outputs = below(shape.output_qubits, wires - shape.clock_bits + 1)
    fresh = outputs - below(shape.qubits, outputs + 1)
    require(outputs and bool(fresh) == shape.ring, "the inputs do not fit the outputs")
    x = shape.function_inputs
    require(x is None or below(x, shape.qubits), "x is empty")
    check_size(shape, security, limits)
    return ClockedHeader(
        data["identifier"], Parameters(security, shape.block_length(security)), shape
    )


def _dump_moves(moves: Moves) -> dict[str, object]:
    def dump(gate: Gate) -> list[object]:
        return [gate.name, gate.qubits, *[moves.addend(gate)] * (gate.name == TURN)]

    return {
        "middle": [[move.hadamards, [*map(dump, move.gates)]] for move in moves.middle],
        "width": moves.width,
        "inputs": moves.inputs,
        "locked": moves.locked,
        "gradient": [moves.gradient.start, moves.gradient.stop],
    }


def _load_moves(data: Any, shape: Shape, security: int) -> Moves:
    free = shape.clock_start
    width = below(data["width"], free + 1)
    gradient = range(*(below(end, free + 1) for end in data["gradient"]))
    counter = range(gradient.stop, gradient.stop + (security + 1) // 2 * shape.ring)
    in_order = shape.output_qubits <= width <= gradient.start <= min(width + 1, gradient.stop)
    require(in_order and counter.stop <= free, "the wires do not add up")
    require(
        len(data["gradient"]) == 2 and len(gradient) <= MOST_STAGES + 1, "the gradient is wrong"
    )
    inputs, locked = distinct(data["inputs"], shape.output_qubits), distinct(data["locked"], width)
    require(list(inputs) == sorted(inputs) and len(inputs) == shape.qubits, "the inputs are wrong")
    require(set(inputs).isdisjoint(locked), "an input is locked")
    require(0 < len(data["middle"]) <= shape.last - 2, "the moves do not fit the steps")
    middle = [_load_move(h, gates, width, gradient) for h, gates in data["middle"]]
    moves = Moves(shape, middle, width, inputs, locked, gradient, counter)
    ticks = sum([gate == TICK for move in middle for gate in move.gates])
    require(
        ticks == shape.ring and not (shape.ring and moves.roles(shape.steps)), "the ring is open"
    )
    return moves


def _load_move(hadamards: Any, rows: Any, width: int, gradient: range) -> Move:
    hadamards, gates = distinct(hadamards, gradient.start), []
    for name, qubits, *addend in rows:
        require(_WIDTHS[name] == len(qubits), "a gate has the wrong width")
        turn = below(addend[0], 1 << len(gradient)) / (1 << len(gradient)) if name == TURN else 0.0
        require(turn or name != TURN, "a phase is zero")
        gates.append(TICK if name == TICK.name else gate_of(name, turn, *distinct(qubits, width)))
    touched = {qubit for gate in gates for qubit in gate.qubits}
    require(len(hadamards) % 2 == 0 and touched.isdisjoint(hadamards), "a move is malformed")
    return Move(hadamards, gates)
