"""Choose the experiment that a sweep runs: find it by name, and put a user's circuits in it."""

import hashlib
import importlib
import re
import sys
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from qiskit.quantum_info import Operator

from qobf.circuits import Circuit, CircuitSource, read_circuit
from qobf.lab.attacks import adversaries, distinguishers, formulas, grover, pirates, slips
from qobf.lab.games.experiment import Experiment, Game, Setting, blamed
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import Limits

_T = "qreg q[1]; t q[0];"
_WORLDS: dict[Game, str] = {"ideal": "Sim", "hybrid": "the first hybrid"}
_DISTINGUISHERS = [
    (distinguishers.output, formulas.coin_or(formulas.never), "the output of an honest run"),
    (distinguishers.replay, formulas.coin_or(formulas.never), "repeating the queries"),
    (distinguishers.labels, formulas.read_labels, "reading labels as outcomes"),
    (distinguishers.tamper, formulas.coin_or(formulas.tamper), "the effect of an X error"),
    (distinguishers.words, formulas.coin_or(formulas.erase), "the effect of erasing a word"),
]
_PAIRS = {
    "xz-vs-y": ("x q[0]; z q[0];", "y q[0];", "X then Z from Y"),
    "tt-vs-s": ("t q[0]; h q[0]; h q[0]; t q[0];", "s q[0];", "T, H, H, T from S"),
}


def _built_in() -> Iterator[tuple[str, str, Experiment]]:
    yield (
        "tamper",
        "Flip the output with a fixed X error on one block",
        Experiment(adversaries.tamper, game="flip", predicted=formulas.tamper),
    )
    yield (
        "tamper-z",
        "Flip the output with a fixed Z error on one block",
        Experiment(adversaries.tamper_z, game="flip", predicted=formulas.tamper_z),
    )
    yield (
        "tamper-hadamard",
        "Flip the output with a fixed error on a block that is read after a Hadamard",
        Experiment(
            adversaries.tamper_hadamard, game="flip", circuit=_T, predicted=formulas.tamper_hadamard
        ),
    )
    yield (
        "erase",
        "Flip the output with a measured word as the X error",
        Experiment(adversaries.erase, game="flip", predicted=formulas.erase),
    )
    yield (
        "double-sign",
        "Sign two messages with one token",
        Experiment(adversaries.double_sign, game="two-messages", predicted=formulas.double_sign),
    )
    yield (
        "forge-label",
        "Turn a label into that of the other outcome",
        Experiment(adversaries.forge_label, game="forgery", predicted=formulas.forge_label),
    )
    yield (
        "mix-labels",
        "Show one input's label under another, with the token waived",
        Experiment(
            adversaries.mix_labels,
            game="forgery",
            without=["token"],
            predicted=formulas.misplaced_label,
        ),
    )
    yield (
        "reorder",
        "Skip a query, and show an earlier label in its place",
        Experiment(
            adversaries.reorder, game="forgery", circuit=_T, predicted=formulas.misplaced_label
        ),
    )
    yield (
        "replay",
        "Make every query again, last first, to get another answer",
        Experiment(adversaries.replay, game="two-answers", predicted=formulas.never),
    )
    yield (
        "two-copies",
        "Measure the program, and run two copies of what was read",
        Experiment(adversaries.two_copies, game="two-runs", predicted=formulas.two_copies),
    )
    for game, world in _WORLDS.items():
        for guess, formula, means in _DISTINGUISHERS:
            yield (
                f"{game}-{guess.__name__}",
                f"Tell real from {world} by {means}",
                Experiment(guess, game=game, circuit=_T, predicted=formula),
            )
    for name, (*gates, text) in _PAIRS.items():
        circuit, other = (f"qreg q[1]; {some}" for some in gates)
        yield (
            name,
            f"Tell {text} by reading labels as outcomes",
            Experiment(
                distinguishers.labels,
                game="circuits",
                circuit=circuit,
                other=other,
                predicted=formulas.read_labels,
            ),
        )


def _slips() -> Iterator[tuple[str, str, Experiment]]:
    identity, turned, empty = slips.identity(), slips.identity(turned=True), "qreg q[4];"
    for safeguard, guess, other, rate, means in [
        ("padding", slips.size, empty, formulas.always, "their number of taps"),
        ("constant", slips.bad_word, turned, formulas.bad_word, "which query notices a bad word"),
        ("basis", slips.announced_basis, turned, formulas.always, "the basis of the first tap"),
        ("outcome", slips.clear_outcomes, empty, formulas.clear_outcomes, "the outcomes in X"),
    ]:
        formula = formulas.slip(safeguard, rate)
        yield (
            f"slip-{safeguard}",
            f"Tell two circuits for the identity apart by {means}",
            Experiment(
                guess,
                game="circuits",
                circuit=identity,
                other=other,
                layout="compact",
                predicted=formula,
            ),
        )
    yield (
        "rewind",
        "Tell a coin from a coin ⊕ x by two runs with a rewind between them",
        Experiment(
            slips.rewind,
            game="circuits",
            circuit=slips.COIN,
            other=slips.COIN_XOR_X,
            inputs=[0],
            outputs=[1],
            predicted=formulas.slip("certainty", formulas.always),
        ),
    )


def _searches() -> Iterator[tuple[str, str, Experiment]]:
    search = partial(Experiment, layout="compact", device="amplitude")
    yield (
        "grover-signature",
        "Search in superposition for the signature of a second message",
        search(grover.signature, game="two-messages", predicted=grover.signature_rate),
    )
    yield (
        "grover-word",
        "Search in superposition for a valid word of the other bit",
        search(grover.word, game="two-answers", predicted=grover.word_rate),
    )


def _pirates() -> Iterator[tuple[str, str, Experiment]]:
    bits, cipher, pad = range(pirates.BITS), pirates.cipher, pirates.pad
    for name, pirate, circuit, rate, means in [
        ("keep", pirates.keep, cipher, pirates.keep_rate, "giving one party all of it"),
        ("copy", pirates.measure_and_copy, cipher, pirates.neither_rate, "measuring and copying"),
        ("blocks", pirates.split_blocks, cipher, pirates.neither_rate, "splitting the blocks"),
        ("token", pirates.split_token, cipher, pirates.split_token_rate, "splitting the token"),
        ("learn", pirates.learn_table, cipher, pirates.table_rate, f"{pirates.LOOKS} uses"),
        (
            "copy-pad",
            pirates.measure_and_copy,
            pad,
            pirates.copied_pad_rate,
            "measuring and copying",
        ),
        ("learn-pad", pirates.learn_pad, pad, formulas.always, "one use"),
    ]:
        yield (
            f"pirate-{name}",
            f"Share {'a cipher' if circuit is cipher else 'x ⊕ key'} between two, by {means}",
            Experiment(
                pirate, game="piracy", circuit=circuit, inputs=bits, outputs=bits, predicted=rate
            ),
        )


_ENTRIES = [*_built_in(), *_slips(), *_searches(), *_pirates()]
SUMMARIES = {name: summary for name, summary, _ in _ENTRIES}
BUILT_IN = {name: experiment for name, _, experiment in _ENTRIES}


def find(name: str, folder: str) -> Experiment:
    """A user's module is looked for in `folder` first."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    # Nothing that this lets through can act on a terminal or start a spreadsheet formula.
    if not re.fullmatch(r"\w[\w.-]*:\w+", name):
        raise InputError(
            f"There is no experiment {name!r}. `qobf attack --list` names the built-in ones. "
            "Name your own as module:name, such as my_attack:attack for my_attack.py."
        )
    module, attribute = name.split(":")
    search_in(folder)
    with blamed(f"Cannot load {name}"):
        experiment = getattr(importlib.import_module(module), attribute)
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"{name} is a {type(experiment).__name__}, not an experiment. "
            "Make one with qobf.lab.Experiment(adversary, game=...)."
        )
    return experiment


def search_in(folder: str) -> None:
    # It stays on the path, because an adversary may import its neighbours as it runs.
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()


Circuits = tuple[Circuit, ...]

_MOST_COMPARED_QUBITS = 10


def read_circuits(
    experiment: Experiment,
    circuit: CircuitSource | None,
    other: CircuitSource | None,
    limits: Limits,
) -> Circuits:
    """None, one, or a pair for the game `circuits`, which must have one unitary."""
    if circuit is None and other is None:
        return ()
    if experiment.inputs is not None:
        raise InputError(
            "This experiment is for its own classical program. For another, write an Experiment "
            "with `inputs` and `outputs`."
        )
    if circuit is None or (other is not None) != (experiment.game == "circuits"):
        raise InputError(
            "An experiment that tells two circuits apart takes both --circuit and --other, and "
            "any other takes --circuit alone."
        )
    circuits = tuple(read_circuit(c, limits=limits) for c in (circuit, other) if c is not None)
    first, second = circuits[0], circuits[-1]
    if other is not None and first.qubits == second.qubits:
        if first.qubits > _MOST_COMPARED_QUBITS:
            message = "The two circuits are assumed to have one unitary, and were not compared."
            warnings.warn(message, QobfWarning, stacklevel=3)
        elif not Operator(first.reference).equiv(Operator(second.reference), atol=1e-6):
            raise InputError(
                f"{first.name} and {second.name} are different unitaries, so running them tells "
                "them apart. Give two circuits for one unitary."
            )
    return circuits


def on_circuits(experiment: Experiment, circuits: Circuits) -> Experiment:
    if len(circuits) < 2:
        return replace(experiment, circuit=circuits[0]) if circuits else experiment
    formula = experiment.predicted

    def predicted(setting: Setting) -> float | None:
        # What a missing safeguard gives away depends on the pair.
        return formula(setting) if formula and not setting.without else None

    return replace(experiment, circuit=circuits[0], other=circuits[1], predicted=predicted)


def fingerprint(circuits: Circuits) -> str:
    """Tells a checkpoint which circuits its rows are for."""
    text = repr([(circuit.qubits, circuit.gates) for circuit in circuits])
    return hashlib.sha256(text.encode()).hexdigest()[:12]
