"""The oracle inlined into an export, as measurements of parities and gates under conditions."""

from collections.abc import Sequence
from dataclasses import dataclass

from qobf.crypto import CosetState
from qobf.crypto.authentication import Pads
from qobf.devices.program_state import ProgramState
from qobf.hardware.export.floor import Floor
from qobf.hardware.export.writers import Condition, Term, Writer
from qobf.hardware.oracle.query import dual
from qobf.plm.public import Position
from qobf.plm.secret import Memory, Secret
from qobf.support import gf2

_LONGEST = 6


@dataclass(frozen=True)
class Polynomial:
    """A bit that is known only when the export runs: an XOR of products of its records.

    A program's rules run on these as they do on 0 and 1.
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
    """Return the result of the export's measurement number `record`, from 0, as a polynomial."""
    return Polynomial(frozenset({(record,)}))


def conditions(bit: Polynomial | int) -> list[Condition]:
    """Return a bit as an XOR of ANDs, each a tuple of measurement numbers. () stands for 1."""
    return sorted(bit.terms) if isinstance(bit, Polynomial) else [()] * bit


class Polynomials(dict[int, Polynomial]):
    """One register of a rule's memory.

    A sum of more than `longest` terms is computed once into a record of its own, or the file would
    grow as the square of the depth.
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

    `message` lists the records of the input's teleportation, z bits first.
    """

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
        """Follow the step's gates with the pads, check the blocks, and measure each outcome."""
        pads, last = self._pads, query == len(self._steps) - 1
        self._position.seek(query + 1)
        for block in self._state.checked(query) if last else self._steps[query].reads:
            for mask in pads.checks(block):
                self._out.check([_term(self._floor.block(block), mask, pads.x[block])])
        public, terms = self._state.public, dict[int, Term]()
        for block in self._steps[query].reads:
            for wire, mask in zip(public.wires_of(block), pads.readers(block), strict=True):
                terms[wire] = _term(self._floor.block(block), mask, pads.x[block])
        for outcome in public.outcomes(query):
            reading = self._walk.reading(outcome)
            read = [terms[w]._replace(when=when) for w, bit in reading for when in conditions(bit)]
            self._walk.record(outcome, recorded(self._out.parity(read)))

    def correction(self) -> list[Polynomial]:
        """Return the output's frame, z bits first."""
        return self._walk.output_frame()

    def _verify(self, coset: CosetState, qubits: range, record: int) -> None:
        """Check a token state's qubits against A + x, or A⊥ + z if measurement `record` gave 1."""
        for row, check in zip(coset.rows, dual(coset.rows, coset.length), strict=True):
            terms = [_term(qubits, check, coset.x)]
            if self._out.branches:
                # Adding the first term again takes it out.
                flip = terms[0].flip ^ gf2.dot(row, coset.z)
                terms.append(Term([qubits[i] for i in gf2.support(row ^ check)], flip, (record,)))
            self._out.check(terms)


def _term(qubits: range, mask: int, pad: int) -> Term:
    """Return the product of `mask` with the word on `qubits`, its pad taken off."""
    return Term([qubits[i] for i in gf2.support(mask)], gf2.dot(mask, pad))
