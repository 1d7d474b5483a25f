"""The `packed` layout: the taps of `compact`, read a round at a time, many to a block.

docs/layouts.md describes it. The encoded wires are the rounds' taps, then the data wires,
the private halves of the output's pairs, and any classical output. Auxiliary wires get no block.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from qobf.angles.schedule import pull_back, schedule
from qobf.gates import Gate, PureState, moved, new_gate
from qobf.schemes.paper.layouts.compact import TappedPlan, rounded_phases, tap_angles, taps_of
from qobf.schemes.paper.plm.builder import PlmProgram
from qobf.schemes.paper.plm.plan import Census, Layout, LayoutOptions, LayoutPlan
from qobf.schemes.paper.plm.public import Shape, block_widths, in_rounds
from qobf.schemes.paper.plm.resources import Kind, Resources
from qobf.schemes.paper.plm.rounds import Round, RoundsSecret
from qobf.support.errors import InputError
from qobf.support.progress import tracked

_FEW_ROUNDS = 10


@dataclass(frozen=True, repr=False, kw_only=True)
class PackedPlan(TappedPlan):
    """A plan that reads commuting phases' taps together. `rounds` has each phase gate's round."""

    rounds: Sequence[int]

    @property
    def queries(self) -> int:
        return 2 * (self.shape.rounds or 0) + 1

    @property
    def blocks(self) -> int:
        return block_widths(self.shape).total()

    def census(self) -> Census:
        # A block gets a Hadamard before each of its queries but the first.
        hadamards, width = self.queries - self.blocks, self.shape.width or 1
        last = Counter([self.shape.answer_bits])
        widths = (block_widths(self.shape) - last).items()
        wires = sum(count * wires * (2 * wires // width - 1) for wires, count in widths)
        return replace(super().census(), hadamards=hadamards, wider=wires - hadamards)

    def padded(self, size: object) -> LayoutPlan:
        numbers = tuple(size) if isinstance(size, Sequence) else ()
        if len(numbers) != 3 or not all(isinstance(n, Integral) and int(n) >= 0 for n in numbers):
            raise InputError(
                "The packed layout is padded to three whole numbers, ROUNDS,WIDTH,WIRES, such as "
                f"--pad-to 4,16,8 or pad_to=(4, 16, 8). It was given {size!r}."
            )
        rounds, width, wires = asked = tuple(map(int, numbers))
        own, taps = self.shape.qubits + self.aux_qubits, taps_of(self.gates)
        # No round is empty of places, even in a circuit that has no phase.
        least_width = max(width, *taps, min(rounds, 1))
        chosen: Sequence[int] = schedule(self.gates, own, taps, min(least_width, sum(taps)))
        # First fit is not always better with more room, so the unpadded rounds stay on offer.
        if least_width >= (self.shape.width or 0):
            chosen = min(chosen, self.rounds, key=_round_count)
        least = max(rounds, _round_count(chosen)), least_width, max(wires, own)
        if least != asked:
            raise InputError(
                f"The circuit does not fit in the shape {','.join(map(str, asked))} (rounds, "
                f"width, wires). The least shape from there that fits is "
                f"{','.join(map(str, least))}: pad to that or more."
            )
        shape = replace(self.shape, size=rounds * width, rounds=rounds, width=width, wires=wires)
        return replace(self, shape=shape, rounds=chosen)

    def build(self, aux: PureState) -> PlmProgram:
        public, n = in_rounds(self.shape), self.shape.qubits
        resources = Resources.zeros(public.wires + self.aux_qubits)
        resources.kinds[public.wires :] = [Kind.AUX] * self.aux_qubits
        resources.aux = aux
        last = public.wires_of(public.blocks - 1)
        data, halves, outputs = last[:n], last[n : 2 * n], last[2 * n :]
        for pair in zip([*data, *halves], range(public.encoded, public.wires), strict=True):
            resources.pair(*pair)
        wires = [*data, *range(public.wires, len(resources.kinds))]
        resources.gates += self._tapped(wires, resources)
        copies = zip(self.outputs, outputs, strict=True)
        resources.gates += [Gate("cx", (wires[qubit], copy)) for qubit, copy in copies]
        for wire, half in zip(data, halves, strict=True):
            resources.gates += [Gate("cx", (wire, half)), Gate("h", (wire,))]
        return PlmProgram(public, RoundsSecret(public, *self._axes(), self.inputs), resources)

    def _tapped(self, wires: Sequence[int], resources: Resources) -> Iterator[Gate]:
        """Yield the gates on `wires`, with CNOTs onto the taps, whose states go in `resources`."""
        width, phase, rounds = self.shape.width or 0, int(Kind.PHASE), iter(self.rounds)
        free = [round_ * width for round_ in range(_round_count(self.rounds))]
        for gate in tracked(moved(self.gates, wires), "building"):
            yield gate
            if gate[0] == "p":
                round_ = next(rounds)
                for angle in tap_angles(gate[2]):
                    tap = free[round_]
                    free[round_] += 1
                    resources.kinds[tap], resources.angles[tap] = phase, angle
                    yield new_gate(("cx", (gate[1][0], tap), 0.0))

    def _axes(self) -> tuple[list[Round], list[int]]:
        """Return the `rounds` and the `readouts` of the program's `RoundsSecret`.

        A readout is the Pauli that one bit of the last answer measures, as seen from the circuit's
        input. It is a bit mask, z bits low.
        """
        wires, data = self.shape.wires or 0, range(self.shape.qubits)
        own = range(self.shape.qubits + self.aux_qubits)
        z, x = [1 << wire for wire in own], [1 << (wires + wire) for wire in own]
        axes: list[list[int]] = [[] for _ in range(_round_count(self.rounds))]
        taps: list[list[int]] = [[] for _ in axes]
        phases = zip(pull_back(self.gates, z, x), self.rounds, taps_of(self.gates), strict=True)
        for wire, round_, count in phases:
            axes[round_].append(z[wire])
            taps[round_].append(count)
        padding = [Round()] * ((self.shape.rounds or 0) - len(axes))
        # A frame has a Z on a wire if it anticommutes with X there, and the other way round.
        readouts = [*(x[q] for q in data), *(z[q] for q in (*data, *self.outputs))]
        return [*map(Round, axes, taps), *padding], readouts


def _round_count(rounds: Sequence[int]) -> int:
    return max(rounds, default=-1) + 1


def _plan(
    gates: Sequence[Gate], qubits: int, aux_qubits: int, options: LayoutOptions
) -> PackedPlan:
    wires = qubits + aux_qubits
    gates, error = rounded_phases(gates, wires, options)
    taps = taps_of(gates)
    rounds = _unpadded_schedule(gates, wires, taps) if taps else []
    used = Counter[int]()
    for round_, count in zip(rounds, taps, strict=True):
        used[round_] += count
    width = max(used.values(), default=0)
    size = len(used) * width
    shape = Shape("packed", qubits, 0, size, rounds=len(used), width=width, wires=wires)
    return PackedPlan(shape, error, gates, aux_qubits, rounds=rounds)


def _unpadded_schedule(gates: Sequence[Gate], wires: int, taps: Sequence[int]) -> list[int]:
    """Return the round of each `p` gate, when the user has not chosen the rounds' width.

    The width is the one that would just fill the fewest possible rounds.
    """
    fewest = _round_count(schedule(gates, wires, taps, None))
    width = max(-(-sum(taps) // fewest), *taps)
    rounds = schedule(gates, wires, taps, width)
    if fewest < _round_count(rounds) <= _FEW_ROUNDS:
        # A round costs far more than a tap, so among few rounds a quarter more room may pay.
        return min(rounds, schedule(gates, wires, taps, -(-5 * width // 4)), key=_round_count)
    return rounds


LAYOUT = Layout(
    plan=_plan,
    gadgets=(),
    unit="taps",
    reveals="the numbers of qubits, of rounds, of taps in a round, and of wires",
    padded_with="rounds",
    joins_blocks=False,
    takes_bits=True,
    has_rounds=True,
    hides_parameters=True,
    keeps_axes=True,
)
