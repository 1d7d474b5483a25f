"""The oracle as part of a circuit: its checks, its parities and its frame updates."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, cast

from qobf.crypto import CosetState, gf2
from qobf.devices.state import ProgramState
from qobf.hardware.feedforward import ONE, ZERO, Bit, Frame, product, recorded, stored
from qobf.hardware.writer import Floor, Term, Writer
from qobf.plm import rules
from qobf.plm.secret import START, SecretPart

Reading = Mapping[int, Bit]
"""The blocks that a query may read, each with the bit that says whether it does."""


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
        self._out, self._floor, self._secret = out, floor, secret
        self._steps, self._code = state.public.steps, state.key.code
        # An echelon basis makes the same checks with half the gates.
        self._checks = [gf2.echelon(self._code.spans[1 - basis]) for basis in (0, 1)]
        self._x_pads, self._z_pads = list(state.key.x_pads), list(state.key.z_pads)
        self._bases = bytearray(state.public.blocks)
        self._z, self._x = Frame(out), Frame(out)
        for q in range(secret.qubits):
            self._z[q], self._x[q] = recorded(message[q]), recorded(message[secret.qubits + q])
        self._outcomes: list[Bit] = []
        self._readings = self._follow()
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
        for block in range(len(self._bases)) if last else step.reads:
            for mask in self._checks[self._bases[block]]:
                self._out.check([_term(self._floor.block(block), mask, x[block])])
        terms = []
        for block, bit in next(self._readings).items():
            logical = self._code.deltas[1 - self._bases[block]]
            term = _term(self._floor.block(block), logical, x[block])
            terms += [term._replace(when=when) for when in sorted(bit)]
        self._outcomes.append(recorded(self._out.parity(terms)))

    def correction(self) -> list[Bit]:
        """The output's frame, z bits first."""
        # The last gadget has yet to write its frames.
        next(self._readings, None)
        wires = range(self._secret.wires - self._secret.qubits, self._secret.wires)
        return [frame[wire] for frame in (self._z, self._x) for wire in wires]

    def _verify(self, coset: CosetState, qubits: range, record: int) -> None:
        """Check the measured qubits against A + x, or against A⊥ + z if the record is 1."""
        for row, dual in zip(coset.rows, _dual(coset.rows, coset.length), strict=True):
            terms = [_term(qubits, dual, coset.x)]
            if self._out.branches:
                # Adding the first term again takes it out.
                flip = terms[0].flip ^ gf2.dot(row, coset.z)
                terms.append(Term([qubits[i] for i in gf2.support(row ^ dual)], flip, (record,)))
            self._out.check(terms)

    def _follow(self) -> Iterator[Reading]:
        """What each query reads. Its outcome is in `_outcomes` by the time this goes on."""
        self._update(START)
        for index, gadget in enumerate(self._secret.gadgets):
            if isinstance(gadget, rules.TGadget):
                yield from self._t(gadget)
            elif isinstance(gadget, rules.PhaseGadget):
                yield from self._phase(gadget)
            else:
                for k in range(gadget.queries):
                    yield dict.fromkeys(gadget.parity(k, [], []), ONE)
                self._finish(gadget)
            self._update(index)

    def _t(self, gadget: rules.TGadget) -> Iterator[Reading]:
        z, x, r, wire, base = self._z, self._x, self._outcomes, gadget.wire, gadget.base
        yield {wire: ONE}
        c = stored(self._out, r[-1] ^ x[wire])
        yield {base + 1: ONE, base: c}
        yield {base: ONE, base + 1: c}
        yield {base + 2: ONE}
        r1, r2, r3 = r[-3:]
        z[base + 3], x[base + 3] = z[wire] ^ product(c, r1) ^ r2, c ^ r3

    def _phase(self, gadget: rules.PhaseGadget) -> Iterator[Reading]:
        z, x, r, wire = self._z, self._x, self._outcomes, gadget.wire
        inner, live, used = gadget.base + gadget.stages, ONE, {wire: ONE}
        for ancilla in range(gadget.base, inner):
            yield {ancilla: ONE, wire: live}
            used[ancilla] = live
            live = stored(self._out, product(live, r[-1] ^ x[wire]))
        yield used
        yield {inner: ONE}
        z[inner] = z[wire] ^ r[-2] ^ (live if gadget.odd else ZERO)
        x[inner] = x[wire] ^ r[-1]

    def _update(self, index: int) -> None:
        for update in self._secret.updates.get(index, ()):
            if isinstance(update, rules.Flip):
                self._z[update.wire] ^= ONE if update.z else ZERO
                self._x[update.wire] ^= ONE if update.x else ZERO
            else:
                self._finish(update)

    def _finish(self, rule: rules.Gadget | rules.Push) -> None:
        """A rule that only moves and XORs bits runs on polynomials as it stands."""
        rule.finish(*cast(Any, (self._z, self._x, self._outcomes)))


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
