"""The protocol with nothing left out: QEval on every branch, a swap, and QEval's adjoint."""

from collections.abc import Sequence
from random import Random

from qobf.gates import Gate
from qobf.hardware import reversible
from qobf.hardware.reversible import Call, Closure, Qubits, Workspace, around, flip
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.export.protocol import prepare, step_gates, teleport_gates
from qobf.schemes.paper.export.qubit_map import KEYS, QubitMap, header
from qobf.schemes.paper.export.writers import Qasm3Writer, opening_lines
from qobf.schemes.paper.oracle import OracleBody
from qobf.schemes.paper.oracle_circuit.query import oracle_circuit
from qobf.schemes.paper.oracle_circuit.sizes import Arguments, Sizes

_FULL = (
    "The protocol with the token, the labels and the oracle as gates. Each input in turn is "
    "evaluated on every branch, its output is swapped out, and the evaluation is undone. The one "
    "measurement comes last: the bit `rejected` is 1 if the oracle rejected any query."
)
_SHAKE = "Labels come from SHAKE-256."
_TABLE = "TOY LABELS: they are short sums of a random table's entries, in place of SHAKE-256."


class FullProtocol:
    """The whole protocol as one unitary circuit, with the oracle `body` as reversible gates.

    The oracle's registers follow the program's qubits, and an output for each use comes last.
    Labels come from SHAKE-256, or from a toy hash that is drawn from `toy` if that is given.
    """

    def __init__(
        self,
        where: QubitMap,
        state: ProgramState,
        body: OracleBody,
        sizes: Sizes,
        toy: Random | None,
    ) -> None:
        self._where, self._state = where, state
        self._definitions = reversible.Definitions()
        self._labels_note = _TABLE if toy else _SHAKE
        queries, work = where.public.queries, Workspace(where.outputs.stop)
        labels = work.take((queries - 1) * sizes.label_bits)
        self._correction = work.take(sizes.answer_bits)
        refusals, self._passes = work.take(queries), work.take(where.uses)
        (self._rejected,) = work.take(1)

        # The gates are made for the first input. Each other one takes its place in turn.
        first = where.message()
        arguments = Arguments(where.code, first, where.token, labels)
        circuit = oracle_circuit(state, body, sizes, arguments, work, toy)
        answers = [*reversible.split(labels, sizes.label_bits), self._correction]
        self._queries = [
            Closure(f"query_{j}", circuit.query(j, answers[j], refusals[j]), first, involution=True)
            for j in range(queries)
        ]
        # The adjoint clears each query's flag, so their verdict is kept before it runs.
        self._verdicts = [around(flip(refusals), work.all_ones(refusals, q)) for q in self._passes]
        self._verdict = [work.all_ones(self._passes, self._rejected), *flip([self._rejected])]

        work_qubits = range(self._rejected + 1, work.stop)
        self._results = work.take(where.uses * (len(where.outputs) + len(where.values)))
        self._places = {
            "plain halves of the output's EPR pairs": where.outputs,
            f"{queries - 1} labels of {sizes.label_bits}": labels,
            "the last answer": self._correction,
            "a flag for each query that rejects": refusals,
            "a flag for each use that passes": self._passes,
            "the flag that is measured into `rejected`": range(self._rejected, work_qubits.start),
            "the oracle's work": work_qubits,
            "output": self._results,
        }

    def text(self, aux: Sequence[Gate]) -> str:
        """Write the circuit as OpenQASM 3. The gates `aux` make the auxiliary state."""
        out, where = Qasm3Writer(), self._where
        prepare(out, where, self._state, aux)
        out.barrier()
        n = len(where.outputs)
        results = reversible.split(self._results, len(self._results) // where.uses)
        for use, verdict in enumerate(self._verdicts):
            # Each gate of an evaluation is its own inverse.
            evaluation = self._unmeasured_evaluation(use)
            out.comment(f"Use {use}: evaluate.")
            out.apply(evaluation)
            out.comment("Swap the output out, and note whether every query was accepted.")
            out.apply(_pairwise("swap", where.outputs, results[use][:n]))
            out.apply(_pairwise("cx", self._correction[2 * n :], results[use][n:]))
            out.apply(map(self._gate, verdict))
            out.comment("Undo the evaluation.")
            out.apply(reversed(evaluation))
        out.apply(map(self._gate, self._verdict))
        registers = [f"qubit[{self._results.stop}] q;", "bit[1] rejected;"]
        measurement = f"rejected[0] = measure q[{self._rejected}];"
        notes = header(where, [_FULL, KEYS, self._labels_note], self._places)
        lines = [*opening_lines(notes), *self._definitions.lines, *registers, *out.lines]
        return "\n".join([*lines, measurement, ""])

    def _unmeasured_evaluation(self, use: int) -> list[Gate]:
        where, message = self._where, self._where.message(use)
        gates = teleport_gates(where, use)
        for index, bit in enumerate(message):
            gates += [Gate("ch", (bit, qubit)) for qubit in where.token_state(index)]
        for j, query in enumerate(self._queries):
            gates += [*step_gates(where, j), self._gate(query(message))]
        n = len(where.outputs)
        gates += _pairwise("cx", self._correction[n : 2 * n], where.outputs)
        return gates + _pairwise("cz", self._correction[:n], where.outputs)

    def _gate(self, call: Call) -> Gate:
        """Return a call as a gate, and define its routine if that is new."""
        return Gate(self._definitions.name(call.gate), call.qubits)


def _pairwise(name: str, firsts: Qubits, seconds: Qubits) -> list[Gate]:
    return [Gate(name, pair) for pair in zip(firsts, seconds, strict=True)]
