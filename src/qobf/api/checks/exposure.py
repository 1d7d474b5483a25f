"""Tell when running a program is enough to learn it, however well it is obfuscated."""

from qobf.circuits import Source
from qobf.gates.cliffords import as_clifford
from qobf.support.messages import counted

# Up to 2^20 uses are within anyone's reach.
_FEW_USES_BITS = 20


def exposure_note(source: Source) -> str | None:
    """Return a note if black-box use alone gives the circuit away, and else None.

    That is so of a Clifford circuit and of a narrow one. None does not show that a circuit is hard
    to learn. The note tells of the circuit, so it is not for an evaluator to see.
    """
    is_function = source.function_inputs is not None
    qubits, bits = (0 if is_function else source.qubits), source.function_inputs or 0
    bits += len(source.signed)
    # An isometry has a column of amplitudes for each input.
    amplitudes = 2 * qubits - len(source.fresh) + bits
    if as_clifford(source.circuit.gates) is not None:
        cause = "is Clifford, so a few uses for each qubit"
    elif amplitudes <= _FEW_USES_BITS:
        sizes = [
            counted(count, unit) for count, unit in ((qubits, "qubit"), (bits, "bit")) if count
        ]
        uses = f"{'some multiple of ' * bool(qubits)}{2**amplitudes:,} uses"
        cause = f"{'makes' if source.fresh else 'takes'} only {' and '.join(sizes)}, so {uses}"
    else:
        return None
    return f"The circuit {cause} tell its holder what it does. No obfuscator can hide that."
