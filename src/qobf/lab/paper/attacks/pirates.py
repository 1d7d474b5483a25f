"""Pirates, who split one obfuscated cipher between two parties, and their predicted rates.

A party that the oracle rejects makes a uniform guess, so no formula rests on the cipher's quality.
"""

from collections.abc import Callable
from random import Random

from qiskit import QuantumCircuit

from qobf.lab.paper.attacks.adversaries import always, double_sign_rate, run_on_words
from qobf.lab.paper.games.experiment import Experiment, Formula, Setting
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
    """Play a pirate who gives one party the whole program, and leaves the other to guess.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    return _share(view, view.public.blocks, view.public.shape.token_bits)


def split_blocks(view: View) -> tuple[Party, Party]:
    """Play a pirate who gives each party half of the blocks, and the first party the token.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    return _share(view, view.public.blocks // 2, view.public.shape.token_bits)


def split_token(view: View) -> tuple[Party, Party]:
    """Play a pirate who gives each party half of the token, and the first party the blocks.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    return _share(view, view.public.blocks, view.public.shape.token_bits // 2)


def measure_and_copy(view: View) -> tuple[Party, Party]:
    """Play a pirate who measures the whole program, and gives both parties the results.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    signature = view.sign(0)
    measured = [view.measure(block) for block in range(view.public.blocks)]

    def party(challenge: int) -> int:
        return _output(view, run_on_words(view, measured, challenge, signature))

    return party, party


def learn_table(view: View) -> tuple[Party, Party]:
    """Play a pirate who tabulates LOOKS outputs for one party, and gives the other the program.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    table = {x: view.use(x) for x in range(LOOKS)}
    first, guess = keep(view)
    return first, lambda challenge: table[challenge] if challenge in table else guess(challenge)


def learn_pad(view: View) -> tuple[Party, Party]:
    """Play a pirate who learns the key of x ⊕ key from one use, and gives both parties the key.

    Return the two parties, each a function from a challenge input to its guess of the output.
    """
    key = view.use(0)
    return key.__xor__, key.__xor__


def _share(view: View, blocks: int, states: int) -> tuple[Party, Party]:
    """Split the program between two parties that evaluate honestly, and return them.

    The first gets the first `blocks` blocks and the first `states` states of the token, and the
    second gets the rest.
    """
    first, second = view.split(blocks=range(blocks), token=range(states))
    return _honest(first), _honest(second)


def _honest(view: View) -> Party:
    """Return a party that evaluates honestly, with whatever part of the program it holds."""

    def party(challenge: int) -> int:
        answers = view.run(challenge, view.sign(challenge))
        return _output(view, answers[-1] if answers else None)

    return party


def _output(view: View, answer: bytes | None) -> int:
    """Return the output that a last answer holds, or after ⊥ a uniform guess."""
    if answer is None:
        return view.rng.getrandbits(view.public.shape.output_bits)
    return int.from_bytes(answer, "little")


def _guess(setting: Setting) -> float:
    """Return the chance that one party guesses the output."""
    return 0.5**setting.public.shape.output_bits


def _keep_rate(setting: Setting) -> float | None:
    """Return the win rate of the pirate `keep`: the chance that its empty-handed party guesses.

    Return None in the packed layout, where a party that lacks blocks need not be rejected.
    """
    return None if setting.public.windows else _guess(setting)


def _both_guess(setting: Setting) -> float | None:
    """Return the chance that two parties both guess the output, or None in the packed layout."""
    guesses = _keep_rate(setting)
    return guesses and guesses**2


def _table_rate(setting: Setting) -> float | None:
    """Return the win rate of the pirate `learn_table`, or None in the packed layout.

    Its second party must find the challenge in the table, or else guess the output.
    """
    guesses = _keep_rate(setting)
    return guesses and (seen := LOOKS / 2**BITS) + (1 - seen) * guesses


def _split_token_rate(setting: Setting) -> float | None:
    """Return the chance that `split_token` wins, or None in the packed layout.

    The party with the blocks must guess half of the signature, or else the output.
    """
    missing, guess = BITS - BITS // 2, _keep_rate(setting)
    signs = 1.0 if "token" in setting.without else 0.5 ** (setting.security * missing)
    return guess and (signs + (1 - signs) * guess) * guess


def _copied_pad_rate(setting: Setting) -> float:
    """Return the win rate of the pirate `measure_and_copy` on the circuit x ⊕ key.

    That program reads no block in the X basis, so only the signature stops a copy.
    """
    twice, guess = double_sign_rate(setting), _guess(setting)
    one, both = ((1 + twice) / 2) ** BITS, ((1 + 3 * twice) / 4) ** BITS
    return both + 2 * (one - both) * guess + (1 - 2 * one + both) * guess**2


def _unless_weakened(rate: Formula) -> Formula:
    """Wrap `rate` so that it gives None when the safeguard "check" or "pad" is removed."""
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
