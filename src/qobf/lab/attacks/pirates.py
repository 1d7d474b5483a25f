"""Pirates, who split one obfuscated cipher between two parties, and their predicted rates.

A party that the oracle rejects makes a uniform guess, so no formula rests on the cipher's quality.
"""

from collections.abc import Callable
from random import Random

from qiskit import QuantumCircuit

from qobf.lab.games.experiment import Setting
from qobf.lab.games.view import View

Party = Callable[[int], int]

BITS = 6
LOOKS = 8
_ROUNDS = 4


def cipher(rng: Random) -> QuantumCircuit:
    """A toy with Simon's kind of round, under a fresh key. It is small, to keep trials quick."""
    circuit, half = pad(rng), BITS // 2
    left, right = range(half, BITS), range(half)
    for _ in range(_ROUNDS):
        for i in range(half):
            circuit.ccx(left[i - 1], left[i], right[i])
            circuit.cx(left[i - 2], right[i])
        circuit.compose(pad(rng), inplace=True)
        left, right = right, left
    return circuit


def pad(rng: Random) -> QuantumCircuit:
    """x ⊕ key, which one use gives away."""
    circuit = QuantumCircuit(BITS)
    for qubit in range(BITS):
        if rng.getrandbits(1):
            circuit.x(qubit)
    return circuit


def keep(view: View) -> tuple[Party, Party]:
    """One party gets everything, and the other guesses."""
    return _share(view, view.public.blocks, view.public.shape.token_bits)


def split_blocks(view: View) -> tuple[Party, Party]:
    return _share(view, view.public.blocks // 2, view.public.shape.token_bits)


def split_token(view: View) -> tuple[Party, Party]:
    return _share(view, view.public.blocks, view.public.shape.token_bits // 2)


def measure_and_copy(view: View) -> tuple[Party, Party]:
    """Read every qubit, and give both parties what was read."""
    signature, public = view.sign(0), view.public
    measured = [view.measure(block) for block in range(public.blocks)]

    def party(challenge: int) -> int:
        words, labels = list(measured), list[bytes]()
        for query, step in enumerate(public.steps):
            for block in step.hadamards:
                words[block] = view.rng.getrandbits(view.block_length)
            if (label := view.call(query, words, challenge, signature, labels)) is None:
                return view.rng.getrandbits(public.shape.output_bits)
            labels.append(label)
        return int.from_bytes(labels[-1], "little")

    return party, party


def learn_table(view: View) -> tuple[Party, Party]:
    """Use the program a few times. One party gets the program, and the other the table."""
    table = {x: view.use(x) for x in range(LOOKS)}
    first, guess = keep(view)
    return first, lambda challenge: table[challenge] if challenge in table else guess(challenge)


def learn_pad(view: View) -> tuple[Party, Party]:
    key = view.use(0)
    return key.__xor__, key.__xor__


def _share(view: View, blocks: int, states: int) -> tuple[Party, Party]:
    first, second = view.split(blocks=range(blocks), token=range(states))
    return _honest(first), _honest(second)


def _honest(view: View) -> Party:
    def party(challenge: int) -> int:
        answers = view.run(challenge, view.sign(challenge))
        if answers is None:
            return view.rng.getrandbits(view.public.shape.output_bits)
        return int.from_bytes(answers[-1], "little")

    return party


def _guess(setting: Setting) -> float:
    return 0.5**setting.public.shape.output_bits


def _unless_weakened(rate: Callable[[Setting], float]) -> Callable[[Setting], float | None]:
    """A run on made-up words gives what the cipher makes of them, for which there is no formula."""
    return lambda setting: None if setting.without & {"check", "pad"} else rate(setting)


keep_rate = _unless_weakened(_guess)
# A party would have to guess a valid word for dozens of blocks.
neither_rate = _unless_weakened(lambda setting: _guess(setting) ** 2)
table_rate = _unless_weakened(
    lambda setting: (seen := LOOKS / 2**BITS) + (1 - seen) * _guess(setting)
)


@_unless_weakened
def split_token_rate(setting: Setting) -> float:
    """The party with the blocks must guess the other half of the signature."""
    missing, guess = BITS - BITS // 2, _guess(setting)
    signs = 1.0 if "token" in setting.without else 0.5 ** (setting.security * missing)
    return (signs + (1 - signs) * guess) * guess


def copied_pad_rate(setting: Setting) -> float:
    """With no taps the words can be copied, and each must also sign the other bit."""
    twice, guess = 1.0 if "token" in setting.without else 0.5**setting.security, _guess(setting)
    one, both = ((1 + twice) / 2) ** BITS, ((1 + 3 * twice) / 4) ** BITS
    return both + 2 * (one - both) * guess + (1 - 2 * one + both) * guess**2
