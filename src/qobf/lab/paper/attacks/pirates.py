"""Pirates, who split one obfuscated cipher between two parties, and their predicted rates.

A pirate returns the two parties, each a function from a challenge input to its guess of the output.
A party that the oracle rejects makes a uniform guess, so no formula rests on the cipher's quality.
"""

from collections.abc import Callable
from random import Random

from qiskit import QuantumCircuit

from qobf.lab.common.experiment import Experiment, Formula, Setting
from qobf.lab.paper.attacks.adversaries import always, double_sign_rate, run_on_words
from qobf.lab.paper.games.view import View

Party = Callable[[int], int]

BITS = 6
LOOKS = 8
_ROUNDS = 4


def cipher(rng: Random) -> QuantumCircuit:
    """Build a small toy block cipher under a random key, with rounds like the Simon cipher's."""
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
    """Build the circuit for x ⊕ key under a random key, which a pirate can learn in one use."""
    circuit = QuantumCircuit(BITS)
    for qubit in range(BITS):
        if rng.getrandbits(1):
            circuit.x(qubit)
    return circuit


def keep(view: View) -> tuple[Party, Party]:
    """Give one party the whole program, and leave the other to guess."""
    return _share(view, view.public.blocks, view.public.shape.token_bits)


def split_blocks(view: View) -> tuple[Party, Party]:
    """Give each party half of the blocks, and the first party the token."""
    return _share(view, view.public.blocks // 2, view.public.shape.token_bits)


def split_token(view: View) -> tuple[Party, Party]:
    """Give each party half of the token, and the first party the blocks."""
    return _share(view, view.public.blocks, view.public.shape.token_bits // 2)


def measure_and_copy(view: View) -> tuple[Party, Party]:
    """Measure the whole program, and give both parties the results."""
    signature = view.sign(0)
    measured = [view.measure(block) for block in range(view.public.blocks)]

    def party(challenge: int) -> int:
        return _output_or_guess(view, run_on_words(view, measured, challenge, signature))

    return party, party


def learn_table(view: View) -> tuple[Party, Party]:
    """Tabulate LOOKS outputs for one party, and give the other the program."""
    table = {x: view.use(x) for x in range(LOOKS)}
    first, guess = keep(view)
    return first, lambda challenge: table[challenge] if challenge in table else guess(challenge)


def learn_pad(view: View) -> tuple[Party, Party]:
    """Learn the key of x ⊕ key from one use, and give both parties the key."""
    key = view.use(0)
    return key.__xor__, key.__xor__


def _share(view: View, blocks: int, states: int) -> tuple[Party, Party]:
    """Give one honest party the first `blocks` blocks and `states` token states, one the rest."""
    first, second = view.split(blocks=range(blocks), token=range(states))
    return _honest_party(first), _honest_party(second)


def _honest_party(view: View) -> Party:
    def party(challenge: int) -> int:
        answers = view.run(challenge, view.sign(challenge))
        return _output_or_guess(view, answers[-1] if answers else None)

    return party


def _output_or_guess(view: View, answer: bytes | None) -> int:
    if answer is None:
        return view.rng.getrandbits(view.public.shape.output_bits)
    return int.from_bytes(answer, "little")


def _guess_rate(setting: Setting) -> float:
    return float(0.5**setting.public.shape.output_bits)


def _keep_rate(setting: Setting) -> float | None:
    """The empty-handed party must guess, but in `packed` the oracle need not reject it."""
    return None if setting.public.windows else _guess_rate(setting)


def _both_guess(setting: Setting) -> float | None:
    guesses = _keep_rate(setting)
    return guesses and guesses**2


def _table_rate(setting: Setting) -> float | None:
    """The second party must find the challenge in the table, or else guess the output."""
    guesses, seen = _keep_rate(setting), LOOKS / 2**BITS
    return guesses and seen + (1 - seen) * guesses


def _split_token_rate(setting: Setting) -> float | None:
    """The party with the blocks must guess half of the signature, or else the output."""
    missing, guess = BITS - BITS // 2, _keep_rate(setting)
    signs = 1.0 if "token" in setting.without else 0.5 ** (setting.security * missing)
    return guess and (signs + (1 - signs) * guess) * guess


def _copied_pad_rate(setting: Setting) -> float:
    """The program for x ⊕ key reads no block in X, so only the signature stops a copy."""
    twice, guess = double_sign_rate(setting), _guess_rate(setting)
    one, both = ((1 + twice) / 2) ** BITS, ((1 + 3 * twice) / 4) ** BITS
    return both + 2 * (one - both) * guess + (1 - 2 * one + both) * guess**2


def _unless_weakened(rate: Formula) -> Formula:
    return lambda setting: None if setting.without & {"check", "pad"} else rate(setting)


EXPERIMENTS = {
    f"pirate-{name}": (
        f"Share {'a cipher' if circuit is cipher else 'x ⊕ key'} between two, by {means}",
        Experiment(
            pirate,
            game="piracy",
            circuit=circuit,
            inputs=range(BITS),
            outputs=range(BITS),
            predicted=_unless_weakened(rate) if circuit is cipher else rate,
        ),
    )
    for name, pirate, circuit, rate, means in [
        ("keep", keep, cipher, _keep_rate, "giving one party all of it"),
        ("copy", measure_and_copy, cipher, _both_guess, "measuring and copying"),
        ("blocks", split_blocks, cipher, _both_guess, "splitting the blocks"),
        ("token", split_token, cipher, _split_token_rate, "splitting the token"),
        ("learn", learn_table, cipher, _table_rate, f"{LOOKS} uses"),
        ("copy-pad", measure_and_copy, pad, _copied_pad_rate, "measuring and copying"),
        ("learn-pad", learn_pad, pad, always, "one use"),
    ]
}
