"""Compile a circuit to moves: round its phases, place its gates, and lay out the wires."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from qobf.angles.exact import MOST_STAGES
from qobf.angles.merging import merge_by_axis
from qobf.angles.rounding import grid_errors, on_grid, too_fine
from qobf.gates import SECRET, TOFFOLIS, Gate, new_gate
from qobf.schemes.clocked.moves import FLIPS, SIGNS, TICK, TURN, Move, Moves
from qobf.schemes.clocked.rounds import in_rounds
from qobf.schemes.clocked.shape import Shape, clock_bits
from qobf.support.errors import InputError
from qobf.support.progress import tracked

_CLIFFORD_TURNS = {"s": 0.25, "z": 0.5, "y": 0.5, "sdg": 0.75}


@dataclass(frozen=True, repr=False)
class Schedule:
    """A circuit on `width` wires as the moves between its ports, before λ is known.

    Its phases need a gradient of `gradient_bits`, and rounding them made `error_bound`.
    """

    middle: Sequence[Move]
    width: int
    gradient_bits: int
    error_bound: float

    @property
    def gates(self) -> list[Gate]:
        """All the moves' gates in order, with those on the balance."""
        return [
            gate
            for move in self.middle
            for gate in (*[Gate("h", (w,)) for w in move.hadamards], *move.gates)
        ]


def schedule(
    gates: Sequence[Gate], width: int, precision: float, spent: float, *, ring: bool
) -> Schedule:
    """Compile Cliffords, phases and Toffolis to as few moves as we can find.

    `spent` is the error that the gates already have, which counts against the `precision`.
    """
    names = {gate[0] for gate in gates}
    has_toffolis = not names.isdisjoint(TOFFOLIS)
    if not has_toffolis and not names.isdisjoint(("p", SECRET)):
        gates, lost = merge_by_axis(gates, width)
        spent += lost
    bits, error = _least_gradient(gates, precision, spent)
    turns = _as_turns(gates, bits)
    ways = [_schedule(_with_late_hadamards(turns, width, rewrite=True), width, bits, error, ring)]
    if len(ways[0].middle) > 1:
        # Rewriting may also stagger a layer of H that was neat.
        as_written = _with_late_hadamards(turns, width, rewrite=False)
        ways.append(_schedule(as_written, width, bits, error, ring))
    fewest = min(len(way.middle) for way in ways)
    if not has_toffolis and (regrouped := in_rounds(gates, width, fewest)):
        ways.append(_schedule(_as_turns(regrouped, bits), width, bits, error, ring))
    return min(ways, key=lambda way: len(way.middle))


def _schedule(gates: list[Gate], width: int, bits: int, error: float, ring: bool) -> Schedule:
    if ring:
        gates += _even_hadamards(gates)
    # Merged phases may need fewer bits than their parts, but secret ones must not show that.
    turns = {(name, angle) for name, _, angle in gates if name in (TURN, SECRET)}
    needs = [bits if name == SECRET else _bits_of(angle) for name, angle in turns]
    return Schedule(_place(gates, width), width, max(needs, default=0), error)


def _least_gradient(gates: Sequence[Gate], precision: float, spent: float) -> tuple[int, float]:
    """Return the fewest bits b for which multiples of 2π/2^b are precise enough, and the error.

    A `SECRET` phase counts with the worst error that any angle could have.
    """
    counts = Counter([angle for name, _, angle in gates if name == "p"])
    secrets = sum([gate[0] == SECRET for gate in gates])
    for stages in range(MOST_STAGES + 1):
        errors = zip(grid_errors(list(counts), stages), counts.values(), strict=True)
        error = spent + sum(each * count for each, count in errors)
        error += secrets * 2 * math.sin(math.pi / (8 << stages))
        if error <= precision:
            return stages + 1, error
    raise too_fine(precision, error)


def _bits_of(turn: float) -> int:
    return turn.as_integer_ratio()[1].bit_length() - 1


def _as_turns(gates: Sequence[Gate], bits: int) -> list[Gate]:
    """Round each phase to a fraction of a turn, and add up those that meet on a wire."""
    result: list[Gate] = []
    latest: dict[int, int] = {}
    for gate in tracked(gates, "rounding"):
        name, on, angle = gate
        if name == SECRET:
            result.append(Gate(SECRET, on, on_grid(angle, bits - 1) / (1 << bits)))
        elif name == "p" or name in _CLIFFORD_TURNS:
            turn = _CLIFFORD_TURNS.get(name) or on_grid(angle, bits - 1) / (1 << bits)
            if on[0] not in latest:
                latest[on[0]] = len(result)
                result.append(Gate(TURN, on))
            turn = (result[latest[on[0]]].angle + turn) % 1
            result[latest[on[0]]] = Gate("z", on, turn) if turn == 0.5 else Gate(TURN, on, turn)
            if name == "y":
                del latest[on[0]]
                result.append(Gate("x", on))
        else:
            result.append(gate)
            if latest and name not in SIGNS:
                for wire in on if name == "swap" else on[-1:]:
                    latest.pop(wire, None)
    return [gate for gate in result if gate[2] or gate[0] != TURN]


def _with_late_hadamards(gates: Sequence[Gate], width: int, *, rewrite: bool) -> list[Gate]:
    """Put each H off until the next gate on its wire, so that pairs of H cancel.

    With `rewrite`, it also passes gates that are still classical with an H on either side. So
    H·CCZ·H becomes the Toffoli that it is.
    """
    result: list[Gate] = []
    owed: set[int] = set()
    for gate in tracked(gates, "moving Hadamards"):
        name, on, _ = gate
        if name == "h":
            owed.symmetric_difference_update(on)
        elif owed.isdisjoint(on):
            result.append(gate)
        elif name == "swap":
            owed.symmetric_difference_update(() if owed.issuperset(on) else on)
            result.append(gate)
        elif name in (TURN, SECRET) or not rewrite:
            result += [*[Gate("h", (wire,)) for wire in on if wire in owed], gate]
            owed.difference_update(on)
        else:
            # Each of these gates is a sign, with an H on either side of any qubit that it flips.
            flipped = owed.intersection(on).symmetric_difference(on[-1:] if name in FLIPS else ())
            if len(flipped) > 1:
                result += [Gate("h", (wire,)) for wire in sorted(flipped & owed)]
                owed, flipped = owed - flipped, flipped - owed
            order = (*[wire for wire in on if wire not in flipped], *flipped)
            result.append(new_gate(((FLIPS if flipped else SIGNS)[len(on) - 1], order, 0.0)))
    return result + [Gate("h", (wire,)) for wire in range(width) if wire in owed]


def _even_hadamards(gates: Sequence[Gate]) -> Iterator[Gate]:
    """Yield (S·H)³, which is a global phase, for each wire that has an odd number of H.

    A ring needs that, so that each wire's two qubits end a lap in the roles that they began with.
    """
    for on, count in Counter([gate[1] for gate in gates if gate[0] == "h"]).items():
        yield from [Gate(TURN, on, 0.25), Gate("h", on)] * 3 * (count % 2)


def _place(gates: Sequence[Gate], width: int) -> list[Move]:
    """Put each gate in the first move that can hold it. Wire `width` is the balance."""
    hadamards: list[list[int]] = [[]]
    classical: list[list[Gate]] = [[]]
    # For each wire, the first move that can give it a classical gate, and the first for an H.
    ready, idle = [0] * width, [0] * width
    for gate in tracked(gates, "placing gates"):
        name, on, angle = gate
        move = idle[on[0]] if name == "h" else max([ready[wire] for wire in on])
        if move == len(classical):
            hadamards.append([])
            classical.append([])
        for wire in on:
            ready[wire], idle[wire] = move + (name == "h"), move + 1
        if name == "h":
            hadamards[move].append(on[0])
        elif name != SECRET:
            classical[move].append(gate)
        elif angle:
            classical[move].append(Gate(TURN, on, angle))
    balanced = [(*wires, *[width] * (len(wires) % 2)) for wires in hadamards]
    return list(map(Move, balanced, classical))


def lay_out(
    scheduled: Schedule, shape: Shape, inputs: Sequence[int], zeros: Sequence[int], security: int
) -> Moves:
    """Give a schedule its further wires, and return it in the least shape.

    `shape` has all but the steps and wires. `zeros` are the circuit's wires that start in |0⟩.
    """
    middle, width = list(scheduled.middle), scheduled.width
    first = width + any(width in move.hadamards[-1:] for move in middle)
    gradient = range(first, first + scheduled.gradient_bits)
    counter = range(gradient.stop, gradient.stop + (security + 1) // 2 * shape.ring)
    # The entry and the exit are moves too, and there is one more step than there are moves.
    steps = len(middle) + 3
    if shape.ring:
        middle[0] = middle[0]._replace(gates=[*middle[0].gates, TICK])
        steps += 2 - steps % 2
    shape = replace(shape, steps=steps, wires=counter.stop + clock_bits(steps, shape.ring))
    locked = tuple(sorted(set(zeros).difference(inputs)))
    return Moves(shape, middle, width, tuple(inputs), locked, gradient, counter)


def padded(moves: Moves, size: object) -> Moves:
    """Add idle moves and idle wires, up to a user's `pad_to`. Refuse a size that is too small."""
    numbers = tuple(size) if isinstance(size, Sequence) else ()
    if len(numbers) != 2 or not all(isinstance(number, Integral) for number in numbers):
        raise InputError(
            "The clocked scheme is padded to two whole numbers, STEPS,WIRES, such as "
            f"--pad-to 16,40 or pad_to=(16, 40). It was given {size!r}."
        )
    (steps, wires), shape = map(int, numbers), moves.shape
    least_steps = max(steps + (shape.ring and steps % 2), shape.steps)
    least_wires = max(wires, moves.counter.stop + clock_bits(least_steps, shape.ring))
    if (least_steps, least_wires) != (steps, wires):
        even = " A ring has an even number of steps, and ⌈λ/2⌉ wires for its counter." * shape.ring
        raise InputError(
            f"The circuit does not fit in the shape {steps},{wires} (steps, wires). The least "
            f"shape from there that fits is {least_steps},{least_wires}: pad to that or more.{even}"
        )
    return replace(moves, shape=replace(shape, steps=steps, wires=wires))
