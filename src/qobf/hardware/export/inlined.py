"""The oracle as part of a circuit: its checks, its parities and its frame updates."""

from collections.abc import Sequence
from functools import cache

from qobf.crypto import CosetState, gf2
from qobf.devices.program_state import ProgramState
from qobf.hardware.export.feedforward import Polynomial, Polynomials, conditions, recorded
from qobf.hardware.export.floor import Floor
from qobf.hardware.export.writer import Term, Writer
from qobf.plm.rules import Memory
from qobf.plm.secret import SecretPart, Walk


class InlinedOracle:
    """`message` lists the records of the input's teleportation, z bits first."""

    def __init__(
        self,
        out: Writer,
        floor: Floor,
        state: ProgramState,
        secret: SecretPart,
        message: Sequence[int],
    ) -> None:
        self._out, self._floor = out, floor
        self._steps, self._state = state.public.steps, state
        # An echelon basis makes the same checks with half the gates.
        self._checks = cache(lambda code, basis: gf2.echelon(code.spans[1 - basis]))
        self._x_pads, self._z_pads = list(state.key.x_pads), list(state.key.z_pads)
        self._bases = bytearray(state.public.blocks)
        # Choices are multiplied with one another, so each gets a record and the degree stays low.
        memory = Memory(Polynomials(out), Polynomials(out), {}, Polynomials(out, longest=0))
        self._walk = Walk(secret, [recorded(record) for record in message], memory)
        for index, coset in enumerate(state.token):
            self._verify(coset, floor.token_state(index), message[index])

    def query(self, query: int) -> None:
        """Follow the step's gates with the pads, check the blocks, and measure the parity."""
        x, z, step = self._x_pads, self._z_pads, self._steps[query]
        for control, target in step.cnots:
            x[target] ^= x[control]
            z[control] ^= z[target]
        for block in step.hadamards:
            x[block], z[block] = z[block], x[block]
            self._bases[block] ^= 1
        last = query == len(self._steps) - 1
        for block in self._state.checked(query) if last else step.reads:
            for mask in self._checks(self._state.code(block), self._bases[block]):
                self._out.check([_term(self._floor.block(block), mask, x[block])])
        terms = []
        for block, bit in self._walk.reading(query):
            logical = self._state.code(block).deltas[1 - self._bases[block]]
            term = _term(self._floor.block(block), logical, x[block])
            terms += [term._replace(when=when) for when in conditions(bit)]
        self._walk.record(query, recorded(self._out.parity(terms)))

    def correction(self) -> list[Polynomial]:
        """The output's frame, z bits first."""
        return self._walk.output_frame()

    def _verify(self, coset: CosetState, qubits: range, record: int) -> None:
        """Check the measured qubits against A + x, or against A⊥ + z if the record is 1."""
        for row, dual in zip(coset.rows, _dual(coset.rows, coset.length), strict=True):
            terms = [_term(qubits, dual, coset.x)]
            if self._out.branches:
                # Adding the first term again takes it out.
                flip = terms[0].flip ^ gf2.dot(row, coset.z)
                terms.append(Term([qubits[i] for i in gf2.support(row ^ dual)], flip, (record,)))
            self._out.check(terms)


def _term(qubits: range, mask: int, pad: int) -> Term:
    """The product of `mask` with the word on `qubits`, its pad taken off."""
    return Term([qubits[i] for i in gf2.support(mask)], gf2.dot(mask, pad))


def _dual(rows: Sequence[int], length: int) -> list[int]:
    """A basis of the vectors orthogonal to an echelon basis: one for each column with no pivot."""
    pivots = [row & -row for row in rows]
    return [
        1 << i | sum(pivot for pivot, row in zip(pivots, rows, strict=True) if row >> i & 1)
        for i in gf2.support((1 << length) - 1 - sum(pivots))
    ]
