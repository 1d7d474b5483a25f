"""The oracle's circuit for one query, as OpenQASM 2."""

from qobf.devices.program_state import ProgramState
from qobf.hardware.export.headers import KEYS, summary
from qobf.hardware.export.writers.qasm3_writer import comments
from qobf.hardware.export.writers.routines import Definitions
from qobf.hardware.oracle.query import Arguments, OracleCircuit
from qobf.hardware.oracle.sizes import Sizes
from qobf.hardware.oracle.workspace import Workspace
from qobf.scheme.keys import Parameters
from qobf.scheme.oracle import Oracle, body_of


def query_text(state: ProgramState, oracle: Oracle, parameters: Parameters, query: int) -> str:
    public, work = state.public, Workspace()
    sizes = Sizes.of(public.shape, parameters)
    widths = {
        "words": state.key.offsets[-1],
        "message": sizes.message_bits,
        "signature": sizes.message_bits * sizes.word_bits,
        "labels": query * sizes.label_bits,
        "answer": sizes.answer_bits if query == public.queries - 1 else sizes.label_bits,
        "rejected": 1,
    }
    *arguments, answer, (rejected,) = [work.take(width) for width in widths.values()]
    prf = body_of(oracle).keys.prf
    circuit = OracleCircuit(state, body_of(oracle).secret, prf, sizes, Arguments(*arguments), work)
    calls = circuit.query(query, answer, rejected)
    widths["work"] = work.stop - sum(widths.values())

    names = [f"{name}[{i}]" for name, width in widths.items() for i in range(width)]
    definitions = Definitions()
    statements = [definitions.statement(call, names.__getitem__) for call in calls]
    registers = [f"qreg {name}[{width}];" for name, width in widths.items() if width]
    purpose = (
        f"The oracle F for query {query}. It XORs F's value into `answer`, or flips `rejected`, "
        "and restores the other registers. `work` must start as zeros."
    )
    header = summary(public, parameters, [purpose, KEYS])
    opening = [*comments(header), "OPENQASM 2.0;", 'include "qelib1.inc";']
    return "\n".join([*opening, *registers, *definitions.lines, *statements, ""])
