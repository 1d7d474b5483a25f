"""Read a pytket circuit."""

import operator
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce
from math import pi
from typing import Any

from pytket import circuit as tk
from pytket.passes import AutoRebase
from qiskit.circuit import Barrier
from qiskit.circuit.library import GlobalPhaseGate

from qobf.circuits.formats.libraries.transcript import Transcript, computed
from qobf.circuits.formats.libraries.translation import ForeignGate
from qobf.circuits.formats.objects import swaps_home
from qobf.circuits.operations import choices
from qobf.circuits.operations.choices import ClassicalBit
from qobf.circuits.operations.flow import UNSET_BITS
from qobf.circuits.operations.listing import QISKIT
from qobf.support.errors import InputError
from qobf.support.messages import printable

_BASIC = ("H", "X", "Y", "Z", "S", "Sdg", "T", "Tdg", "Rx", "Ry", "Rz", "CX", "CZ", "CCX")
_SAME = "SX SXdg U1 U2 U3 CY CH CS CSdg CSX CRx CRy CRz CU1 CU3 SWAP CSWAP"
_KNOWN = {name: QISKIT[name.lower()] for name in (*_BASIC, *_SAME.split())} | {
    "V": QISKIT["sx"],
    "Vdg": QISKIT["sxdg"],
    "PhasedX": QISKIT["r"],
    "XXPhase": QISKIT["rxx"],
    "YYPhase": QISKIT["ryy"],
    "ZZPhase": QISKIT["rzz"],
}
_MANY_CONTROLS = ("CnX", "CnY", "CnZ", "CnRx", "CnRy", "CnRz")
# These mean what they hold. pytket 2.18 leaves the implicit swaps of a box out of a matrix.
_CONTAINERS = ("CircBox", "CustomGate", "ConjugationBox", "QControlBox")
_MATRICES = (tk.Unitary1qBox, tk.Unitary2qBox, tk.Unitary3qBox, tk.ExpBox)
_BIT_OPERATORS: dict[str, Callable[..., Any]] = {
    "BitAnd": lambda *bits: all(bits),
    "BitOr": lambda *bits: any(bits),
    "BitXor": lambda *bits: reduce(operator.xor, bits),
    "BitEq": operator.eq,
    "BitNeq": operator.ne,
    "BitNot": operator.not_,
}
Bits = dict[Any, ClassicalBit]


def read(circuit: Any, out: Transcript) -> None:
    """Write a circuit to `out`, with the swaps that pytket holds as a permutation of its wires."""
    qubits, symbols = circuit.qubits, {str(symbol): symbol for symbol in circuit.free_symbols()}
    if values := out.declare(qubits, symbols, _number):
        circuit = circuit.copy()
        circuit.symbol_substitution({symbols[name]: value for name, value in values.items()})
    bits: Bits = {}
    for command in circuit.get_commands():
        _run(command.op, command.args, out, bits)
    out.apply(_phase(circuit))
    ends = circuit.implicit_qubit_permutation()
    wires = {ends[qubit]: wire for wire, qubit in enumerate(qubits)}
    out.closing_swaps = swaps_home([wires[qubit] for qubit in qubits])
    registers: dict[str, list[ClassicalBit]] = {}
    for bit in circuit.bits:
        registers.setdefault(bit.reg_name, []).append(bits.get(bit, 0))
    out.registers = list(registers.values())


def _number(qubit: Any) -> object:
    return qubit.index[0] if str(qubit) == f"q{qubit.index[:1]}" else qubit


def _run(op: Any, args: Sequence[Any], out: Transcript, bits: Bits) -> None:
    """Run one operation. `args` has its qubits and bits, and `bits` the values set so far."""
    kind = op.type.name
    qubits = [arg for arg in args if isinstance(arg, tk.Qubit)]

    def get(some: Sequence[Any]) -> list[ClassicalBit]:
        if not any(bit in bits for bit in some):
            out.flow.notes[UNSET_BITS] = None
        return [choices.given(out.flow.guard, bits.get(bit, 0)) for bit in some]

    def put(bit: Any, value: ClassicalBit) -> None:
        bits[bit] = out.flow.stored(value, bits.get(bit, 0))

    if kind == "Conditional":
        holds = choices.spell(get(args[: op.width]), op.value)
        out.when(holds, partial(_run, op.op, args[op.width :], out, bits))
    elif kind == "Measure":
        put(args[1], out.measure(args[0]))
    elif kind == "Reset":
        out.reset(args[0])
    elif kind == "SetBits":
        for bit, value in zip(args, op.values, strict=True):
            put(bit, int(value))
    elif kind == "RangePredicate":
        put(args[-1], computed(partial(_in_range, op), get(args[:-1])))
    elif kind == "ClExpr" and not op.expr.reg_posn:
        (result,) = op.expr.output_posn
        inputs = [args[place] for _, place in sorted(op.expr.bit_posn.items())]
        put(args[result], computed(partial(_evaluated, op.expr.expr), get(inputs)))
    elif kind == "CircBox" or kind == "StatePreparationBox":
        with out.flow.deeper("boxes"):
            body = op.get_circuit()
            out.apply(_phase(body))
            for part, on in _commands(body, args):
                _run(part, on, out, bits)
    elif kind == "Barrier" or (qubits == list(args) and kind != "Collapse"):
        out.apply(_described(op, qubits))
    else:
        raise InputError(f"pytket's {printable(kind)} is not a gate that qobf can read.")


def _in_range(op: Any, *bits: int) -> bool:
    return bool(op.lower <= sum(bit << place for place, bit in enumerate(bits)) <= op.upper)


def _evaluated(term: Any, *bits: int) -> int:
    if isinstance(term, tk.ClBitVar):
        return bits[int(term.index)]
    if isinstance(term, int):
        return term
    if term.op.name not in _BIT_OPERATORS:
        raise InputError(f"pytket's {term.op.name} is not an operator that qobf can read.")
    return int(_BIT_OPERATORS[term.op.name](*[_evaluated(arg, *bits) for arg in term.args]))


def _described(op: Any, qubits: Sequence[Any]) -> ForeignGate:
    kind = op.type.name
    if kind == "Barrier":
        return ForeignGate(kind, qubits, known=Barrier(len(qubits)) if qubits else None, parts=list)
    known = _KNOWN.get(kind)
    gate = ForeignGate(
        kind,
        qubits,
        matrix=None if kind in (*_CONTAINERS, "DummyBox") else op.get_unitary,
        known=known and known.build(*[pi * float(turns) for turns in op.params]),
    )
    if isinstance(op, _MATRICES) or kind == "DummyBox":
        return gate
    if kind in _MANY_CONTROLS:
        base, controls = tk.Op.create(tk.OpType[kind[2:]], op.params), [1] * (len(qubits) - 1)
    elif kind == "QControlBox":
        base, controls = op.get_op(), op.get_control_state_bits()
    else:
        return gate._replace(parts=partial(_parts, op, qubits) if qubits else list)
    targets = qubits[len(controls) :]
    bits = tuple(map(int, controls))
    return gate._replace(parts=lambda: [_described(base, targets)], controls=bits)


def _parts(op: Any, qubits: Sequence[Any]) -> Iterator[ForeignGate]:
    if op.is_gate():
        body = tk.Circuit(len(qubits)).add_gate(op, list(range(len(qubits))))
        _rebase().apply(body)
    else:
        body = op.get_circuit()
    yield _phase(body)
    for part, on in _commands(body, qubits):
        yield _described(part, on)


@cache
def _rebase() -> Any:
    return AutoRebase({tk.OpType[name] for name in _BASIC})


def _phase(circuit: Any) -> ForeignGate:
    return ForeignGate("Phase", (), known=GlobalPhaseGate(pi * float(circuit.phase)))


def _commands(body: Any, args: Sequence[Any]) -> Iterator[tuple[Any, list[Any]]]:
    """Yield the operations of a box's body, each with its qubits and bits among `args`."""
    body = body.copy()
    body.replace_implicit_wire_swaps()
    outer = dict(zip([*body.qubits, *body.bits], args, strict=True))
    for command in body.get_commands():
        yield command.op, [outer[arg] for arg in command.args]
