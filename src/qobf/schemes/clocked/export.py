"""A clocked program as OpenQASM 2: the whole protocol with its oracle, or one step of that."""

import json
import math
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random

from qobf.circuits.source import preparation_of
from qobf.gates import Gate
from qobf.hardware.request import Exported, Request, check_length, check_query, state_length
from qobf.hardware.reversible import Call, Definitions, Qubits, Workspace, comments, flip
from qobf.schemes.clocked.circuit import OracleCircuit
from qobf.schemes.clocked.devices.audit import Audit
from qobf.schemes.clocked.moves import Moves
from qobf.schemes.clocked.obfuscator import ProgramState
from qobf.schemes.clocked.oracle import ClockedOracle
from qobf.schemes.clocked.shape import Shape
from qobf.schemes.interface import Plan
from qobf.support.errors import InputError
from qobf.support.seeds import generator

StepWriter = Callable[[int, int, Qubits, int], Sequence[Call]]
"""Gives a step's calls, from its number and the qubits for its bit, its port and its flag."""

_KEYS = "This file contains the keys, and reveals the circuit."
_WHOLE = (
    "The whole protocol. Put the input on its places in `io`, where the output is left. Any "
    "further use has `io2` and so on. `rejected` has a flag for each query, and stays 0 in an "
    "honest run. The barrier stands between the obfuscator's work and the evaluator's."
)
_PUBLIC = (
    "Left out: the block's state and the oracle, whose steps are opaque. So this computes nothing."
)
_VECTORS = 4


class _Document:
    """The registers and statements of an OpenQASM 2 file."""

    def __init__(self, widths: Mapping[str, int]) -> None:
        self.work, self.declarations = Workspace(), list[str]()
        self.registers = {name: self.work.take(width) for name, width in widths.items()}
        self._calls: list[Call] = []

    def add(self, calls: Iterable[Call]) -> None:
        """Append statements."""
        self._calls += calls

    def add_gates(self, gates: Iterable[Gate]) -> None:
        """Append gates, under the names that the original qelib1.inc has."""
        for name, qubits, angle in gates:
            if name == "swap":
                self.add(Call("cx", pair) for pair in (qubits, qubits[::-1], qubits))
            else:
                exact = {-math.pi: "z", -math.pi / 2: "sdg", -math.pi / 4: "tdg"}.get(angle)
                self.add([Call(exact or f"u1({angle:.17e})" if name == "p" else name, qubits)])

    def text(self, shape: Shape, security: int, paragraphs: Sequence[str]) -> str:
        """Return the file. Qubits that were taken from `work` since the start make one register."""
        used = sum(map(len, self.registers.values()))
        widths = {name: len(qubits) for name, qubits in self.registers.items()}
        widths["work"] = self.work.stop - used
        names = [f"{name}[{i}]" for name, width in widths.items() for i in range(width)]
        definitions = Definitions()
        statements = [definitions.statement(call, names.__getitem__) for call in self._calls]
        title = f"Made by qobf: clocked scheme, security {security}, {shape.steps} steps."
        header = [title, *(line for text in paragraphs for line in textwrap.wrap(text, 96))]
        registers = [f"qreg {name}[{width}];" for name, width in widths.items() if width]
        opening = [*comments(header), "OPENQASM 2.0;", 'include "qelib1.inc";', *registers]
        return "\n".join([*opening, *self.declarations, *definitions.lines, *statements, ""])


def export(plan: Plan, moves: Moves, request: Request) -> Exported:
    """Write what `request` asks for. What cannot be written is refused before a key is drawn."""
    in_stim = request.path is not None and request.path.suffix == ".stim"
    if (request.format or ("stim" if in_stim else "qasm2")) != "qasm2":
        raise InputError(
            "A clocked program is written as qasm2 alone, since its oracle has Toffolis and it "
            "measures nothing. Leave the format out, and name a file in .qasm."
        )
    if request.labels is not None:
        raise InputError("The clocked scheme has no labels. Leave --labels out.")
    shape, security, facts = moves.shape, plan.cost().security, {"format": "qasm2"}
    if request.oracle_query is None:
        uses = int(request.uses or 1) if request.full or request.uses else None
        return Exported(_protocol(plan, moves, uses, request.public), {"uses": uses, **facts})
    if request.uses is not None:
        raise InputError("--uses is for the whole protocol, and not for one step.")
    step = check_query(request.oracle_query, shape.steps)
    _check_length(plan, moves, 1)
    state, _, _, oracle = plan.build()
    widths = {"words": shape.block_length(security), "answer": 1 + shape.port_width(step)}
    document = _Document({**widths, "rejected": 1})
    words, (bit, *port), (rejected,) = document.registers.values()
    document.add(
        OracleCircuit(moves, state.key, words, document.work).step(step, bit, port, rejected)
    )
    purpose = (
        f"The oracle F at step {step}. It XORs its bit and then the port's bits into `answer`, or "
        "flips `rejected`, and restores the other registers. `work` must start as zeros."
    )
    text, rng = (
        document.text(shape, security, [purpose, _KEYS]),
        generator(plan.options.seed, "vectors"),
    )
    return Exported(text, facts, _vectors(state, oracle, step, rng) if request.vectors else "")


def _protocol(plan: Plan, moves: Moves, uses: int | None, public: bool) -> str:
    """Write one walk forwards, or so many `uses`, each of which leaves the program as it was."""
    shape, security = moves.shape, plan.cost().security
    returns = uses is not None and not shape.ring
    queries = (uses or 1) * (1 + returns) * shape.steps
    _check_length(plan, moves, queries)
    ios = [f"io{use + 1 if use else ''}" for use in range(uses or 1)]
    document = _Document(
        dict.fromkeys(ios, shape.output_qubits)
        | {"spare": shape.output_qubits * returns, "block": shape.block_length(security)}
        | {"environment": plan.source.aux.hidden * (not public), "minus": 1, "rejected": queries}
    )
    registers = document.registers
    block, (minus,), flags = registers["block"], registers["minus"], iter(registers["rejected"])
    write_step = _opaque(plan, shape, document) if public else _prepared(plan, moves, document)
    turn = [Call("h", (qubit,)) for qubit in block]
    document.add([Call("barrier", tuple(block)), *flip([minus]), Call("h", (minus,))])

    def query(step: int, holder: Qubits) -> list[Call]:
        port = [holder[place] for place in moves.port_at(step)]
        port_turn = [Call("h", (qubit,)) for qubit in port if shape.port_is_turned(step)]
        return [*port_turn, *write_step(step, minus, port, next(flags)), *port_turn]

    for io in ios:
        for step in range(shape.steps):
            document.add([*query(step, registers[io]), *turn])
        # Whatever `spare` holds goes back through U†, so it need not be cleared between uses.
        for step in reversed(range(shape.steps * returns)):
            document.add([*turn, *query(step, registers["spare"])])
    return document.text(shape, security, [_WHOLE, _PUBLIC if public else _KEYS])


def _prepared(plan: Plan, moves: Moves, document: _Document) -> StepWriter:
    """Draw the key, write the obfuscator's work, and return what writes the real oracle's steps."""
    block, aux = document.registers["block"], preparation_of(plan.source.aux, plan.options.limits)
    state: ProgramState = plan.build().state
    places = [block[qubit] for qubit in state.physical(state.aux_wires)]
    document.add_gates(gate.on([*places, *document.registers["environment"]]) for gate in aux)
    document.add_gates(gate.on(block) for gate in state.preparation())
    return OracleCircuit(moves, state.key, block, document.work).step


def _opaque(plan: Plan, shape: Shape, document: _Document) -> StepWriter:
    plan.check_size()
    block = document.registers["block"]
    for step in range(shape.steps):
        formal = ",".join(f"a{i}" for i in range(len(block) + 2 + shape.port_width(step)))
        document.declarations.append(f"opaque step_{step} {formal};")
    return lambda step, bit, port, flag: [Call(f"step_{step}", (*block, bit, *port, flag))]


def _check_length(plan: Plan, moves: Moves, queries: int) -> None:
    """Refuse an export that is too long. The decoders and the moves are defined only once."""
    cost, state = plan.cost(), state_length(plan.source.aux)
    defined = 5 * cost.encoder_cnots_mean + cost.oracle_toffolis // 2
    defined += 2 * sum(len(move.gates) for move in moves.middle)
    check_length(state + defined + queries * 10 * cost.block_length, plan.options.limits)


def _vectors(state: ProgramState, oracle: ClockedOracle, step: int, rng: Random) -> str:
    """Return known answers as JSON: four accepted words, then one for each way to be rejected."""
    audit, length = Audit(state.moves, state.key, rng), state.key.codes[0].length
    words = [audit.word(step) for _ in range(_VECTORS)]
    words += {fault: word for word, fault in audit.faulty(step, words[0])}.values()
    vectors, width = [], 1 + state.moves.shape.port_width(step)
    for word in words:
        answer = oracle(step, word)
        bit, port = answer or (0, 0)
        registers = {"words": f"{word:0{length}b}", "answer": f"{(port << 1) | bit:0{width}b}"}
        vectors.append({**registers, "rejected": "01"[answer is None]})
    return json.dumps(vectors, indent=1)
