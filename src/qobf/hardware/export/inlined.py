"""The oracle as part of a circuit: its checks, its parities and its frame updates."""

from collections.abc import Sequence

from qobf.crypto import CosetState
from qobf.crypto.authentication import Pads
from qobf.devices.program_state import ProgramState
from qobf.hardware.export.feedforward import Polynomial, Polynomials, conditions, recorded
from qobf.hardware.export.floor import Floor
from qobf.hardware.export.writers.writer import Term, Writer
from qobf.hardware.oracle.cosets import dual
from qobf.plm.public import Position
from qobf.plm.secret import Memory, Secret
from qobf.support import gf2


class InlinedOracle:
    """`message` lists the records of the input's teleportation, z bits first."""

    def __init__(
        self,
        out: Writer,
        floor: Floor,
        state: ProgramState,
        secret: Secret,
        message: Sequence[int],
    ) -> None:
        self._out, self._floor = out, floor
        self._steps, self._state = state.public.steps, state
        self._pads = Pads(state.key)
        self._position = Position(state.public, self._pads)
        # Choices are multiplied with one another, so each gets a record and the degree stays low.
        memory = Memory(Polynomials(out), Polynomials(out), {}, Polynomials(out, longest=0))
        self._walk = secret.walk([recorded(record) for record in message], memory)
        for index, coset in enumerate(state.token):
            self._verify(coset, floor.token_state(index), message[index])

    def query(self, query: int) -> None:
        """Follow the step's gates with the pads, check the blocks, and measure the parity."""
        pads, last = self._pads, query == len(self._steps) - 1
        self._position.seek(query + 1)
        for block in self._state.checked(query) if last else self._steps[query].reads:
            for mask in pads.checks(block):
                self._out.check([_term(self._floor.block(block), mask, pads.x[block])])
        terms = []
        for block, bit in self._walk.reading(query):
            term = _term(self._floor.block(block), pads.readers(block)[0], pads.x[block])
            terms += [term._replace(when=when) for when in conditions(bit)]
        self._walk.record(query, recorded(self._out.parity(terms)))

    def correction(self) -> list[Polynomial]:
        """The output's frame, z bits first."""
        return self._walk.output_frame()

    def _verify(self, coset: CosetState, qubits: range, record: int) -> None:
        """Check the measured qubits against A + x, or against A⊥ + z if the record is 1."""
        for row, check in zip(coset.rows, dual(coset.rows, coset.length), strict=True):
            terms = [_term(qubits, check, coset.x)]
            if self._out.branches:
                # Adding the first term again takes it out.
                flip = terms[0].flip ^ gf2.dot(row, coset.z)
                terms.append(Term([qubits[i] for i in gf2.support(row ^ check)], flip, (record,)))
            self._out.check(terms)


def _term(qubits: range, mask: int, pad: int) -> Term:
    """The product of `mask` with the word on `qubits`, its pad taken off."""
    return Term([qubits[i] for i in gf2.support(mask)], gf2.dot(mask, pad))
