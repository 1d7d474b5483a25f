"""The oracle inlined into an export, as measurements of parities and gates under conditions."""

from collections.abc import Sequence
from dataclasses import dataclass

from qobf.crypto import CosetState
from qobf.crypto.authentication import Pads
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.export.qubit_map import QubitMap
from qobf.schemes.paper.export.writers import Condition, Term, Writer
from qobf.schemes.paper.oracle_circuit.query import dual
from qobf.schemes.paper.plm.public import Position
from qobf.schemes.paper.plm.secret import Memory, Secret
from qobf.support import gf2

_LONGEST = 6


@dataclass(frozen=True)
class Polynomial:
    """A bit that is known only when the export runs: an XOR of ANDs of measurement results.

    The oracle's rules can apply ^ and & to these as they do to 0 and 1.
    """

    terms: frozenset[Condition] = frozenset()

    def __xor__(self, other: "Polynomial | int") -> "Polynomial":
        return Polynomial(self.terms ^ set(conditions(other)))

    def __and__(self, other: "Polynomial | int") -> "Polynomial":
        terms: set[Condition] = set()
        for first in self.terms:
            for second in conditions(other):
                terms ^= {tuple(sorted({*first, *second}))}
        return Polynomial(frozenset(terms))

    __rxor__, __rand__ = __xor__, __and__


def recorded(record: int) -> Polynomial:
    return Polynomial(frozenset({(record,)}))


def conditions(bit: Polynomial | int) -> list[Condition]:
    """Return a bit as an XOR of ANDs, each a tuple of measurement numbers. () stands for 1."""
    return sorted(bit.terms) if isinstance(bit, Polynomial) else [()] * bit


class Polynomials(dict[int, Polynomial]):
    """One row of the oracle's memory in an export: a `Polynomial` for each place, at first 0.

    Storing one of more than `longest` terms writes to `out` a measurement that computes it, and
    keeps that one result instead. Otherwise the file would grow as the square of the depth.
    """

    def __init__(self, out: Writer, longest: int = _LONGEST) -> None:
        self._out, self._longest = out, longest

    def __missing__(self, place: int) -> Polynomial:
        return Polynomial()

    def __setitem__(self, place: int, bit: Polynomial) -> None:
        if len(terms := conditions(bit)) > self._longest:
            bit = recorded(self._out.parity([Term((), 1, when) for when in terms]))
        super().__setitem__(place, bit)


class InlinedOracle:
    """Writes an oracle's checks and readings as measurements in the clear, with no labels.

    `message` has the number of the measurement that gave each bit of the message, z bits first.
    Making the object writes to `out` the checks of the signature.
    """

    def __init__(
        self,
        out: Writer,
        where: QubitMap,
        state: ProgramState,
        secret: Secret,
        message: Sequence[int],
    ) -> None:
        self._out, self._where = out, where
        self._steps, self._state = state.public.steps, state
        self._pads = Pads(state.key)
        self._position = Position(state.public, self._pads)
        # Choices are multiplied with one another, so each gets a record and the degree stays low.
        memory = Memory(Polynomials(out), Polynomials(out), {}, Polynomials(out, longest=0))
        self._walk = secret.walk([recorded(record) for record in message], memory)
        for index, coset in enumerate(state.token):
            self._verify(coset, where.token_state(index), message[index])

    def query(self, query: int) -> None:
        """Write the measurements for one query: the checks of its blocks, then each outcome."""
        pads, last = self._pads, query == len(self._steps) - 1
        self._position.seek(query + 1)
        for block in self._state.checked(query) if last else self._steps[query].reads:
            for mask in pads.checks(block):
                self._out.check([_term(self._where.block(block), mask, pads.x[block])])
        public, terms = self._state.public, dict[int, Term]()
        for block in self._steps[query].reads:
            for wire, mask in zip(public.wires_of(block), pads.readers(block), strict=True):
                terms[wire] = _term(self._where.block(block), mask, pads.x[block])
        for outcome in public.outcomes(query):
            reading = self._walk.reading(outcome)
            read = [terms[w]._replace(when=when) for w, bit in reading for when in conditions(bit)]
            self._walk.record(outcome, recorded(self._out.parity(read)))

    def correction(self) -> list[Polynomial]:
        """Return the bits of the last answer, once every query is written: see `output_frame`."""
        return self._walk.output_frame()

    def _verify(self, coset: CosetState, qubits: range, record: int) -> None:
        """Write the checks that `qubits`, measured from the token state `coset`, sign a bit.

        The bit is the result of measurement number `record`. The word must lie in the coset A + x
        for 0, and in A⊥ + z for 1. A format that cannot branch always checks A + x.
        """
        for row, check in zip(coset.rows, dual(coset.rows, coset.length), strict=True):
            terms = [_term(qubits, check, coset.x)]
            if self._out.branches:
                # Adding the first term again takes it out.
                flip = terms[0].flip ^ gf2.dot(row, coset.z)
                terms.append(Term([qubits[i] for i in gf2.support(row ^ check)], flip, (record,)))
            self._out.check(terms)


def _term(qubits: range, mask: int, pad: int) -> Term:
    """Return the term for the parity, under the bit `mask`, of the bits on `qubits` XOR `pad`."""
    return Term([qubits[i] for i in gf2.support(mask)], gf2.dot(mask, pad))
