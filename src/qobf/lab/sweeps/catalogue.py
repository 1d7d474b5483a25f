"""Choose the experiment that a sweep runs: find it by name, and put a user's circuits in it."""

import hashlib
import importlib
import re
import sys
import warnings
from dataclasses import replace

from qiskit.quantum_info import Operator

from qobf.circuits import Circuit, CircuitSource, read_circuit
from qobf.lab.clocked import attacks as clocked_attacks
from qobf.lab.clocked.referee import ClockedReferee
from qobf.lab.common.experiment import Experiment, Setting, blamed
from qobf.lab.common.referee import Referee, Rules
from qobf.lab.paper.attacks import catalogue as paper_attacks
from qobf.lab.paper.games.referee import PaperReferee
from qobf.schemes.names import is_named
from qobf.schemes.options import known_scheme
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import Limits

_BUILT_IN = {"paper": paper_attacks.EXPERIMENTS, "clocked": clocked_attacks.EXPERIMENTS}

Circuits = tuple[Circuit, ...]

_MOST_COMPARED_QUBITS = 10


def summaries(scheme: str) -> dict[str, str]:
    """Return a line on each built-in experiment that `find` gives for this scheme."""
    lines = {name: summary for name, (summary, _) in _BUILT_IN[scheme].items()}
    for name, (summary, _) in () if is_named(scheme) else _BUILT_IN["clocked"].items():
        lines.setdefault(name, f"(clocked) {summary}")
    return lines


def find(name: str, folder: str, scheme: str) -> Experiment:
    """Return a built-in experiment, or import `module:attribute`, looking in `folder` first.

    Where both schemes have an experiment of this name, `scheme` chooses.
    """
    for owner in (known_scheme(scheme), *_BUILT_IN):
        if name in _BUILT_IN[owner]:
            return replace(_BUILT_IN[owner][name][1], scheme=str(owner))
    # Nothing that this lets through can act on a terminal or start a spreadsheet formula.
    if not re.fullmatch(r"\w[\w.-]*:\w+", name):
        raise InputError(
            f"There is no experiment {name!r}. `qobf attack --list` names the built-in ones. "
            "Name your own as module:name, such as my_attack:attack for my_attack.py."
        )
    module, attribute = name.split(":")
    add_to_import_path(folder)
    with blamed(f"Cannot load {name}"):
        experiment = getattr(importlib.import_module(module), attribute)
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"{name} is a {type(experiment).__name__}, not an experiment. "
            "Make one with qobf.lab.Experiment(adversary, game=...)."
        )
    return experiment


def in_scheme(experiment: Experiment, asked: str) -> Experiment:
    """Settle an experiment's scheme: its own if it names one, and else the one `asked` for."""
    own = experiment.scheme
    if is_named(own) and is_named(asked) and own != known_scheme(asked):
        raise InputError(
            f"This experiment attacks the {own} scheme, and not the {asked} one. "
            f"`qobf attack --list --scheme {asked}` names those that do."
        )
    return replace(experiment, scheme=str(own if is_named(own) else asked))


def referee_of(experiment: Experiment, circuits: Circuits, rules: Rules) -> Referee:
    kind = ClockedReferee if experiment.scheme == "clocked" else PaperReferee
    return kind(_with_circuits(experiment, circuits), rules)


def add_to_import_path(folder: str) -> None:
    # It stays on the path, because an adversary may import its neighbours as it runs.
    if folder not in sys.path:
        sys.path.insert(0, folder)
    importlib.invalidate_caches()


def read_circuits(
    experiment: Experiment,
    circuit: CircuitSource | None,
    other: CircuitSource | None,
    limits: Limits,
) -> Circuits:
    """Read the circuits that are to replace an experiment's own: none, one, or two.

    Only the game `circuits` takes two, and they must have the same unitary.
    """
    if circuit is None and other is None:
        return ()
    if experiment.inputs is not None:
        raise InputError(
            "This experiment is for its own classical program. For another, write an Experiment "
            "with `inputs` and `outputs`."
        )
    if experiment.fresh_qubits is not None:
        raise InputError(
            "This experiment is for its own ring. For another, write an Experiment with "
            "`fresh_qubits`."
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


def _with_circuits(experiment: Experiment, circuits: Circuits) -> Experiment:
    if circuits:
        experiment = replace(experiment, data_qubits=None)
    if len(circuits) < 2:
        return replace(experiment, circuit=circuits[0]) if circuits else experiment
    formula = experiment.predicted

    def predicted(setting: Setting) -> float | None:
        # What a missing safeguard gives away depends on the pair.
        return formula(setting) if formula and not setting.without else None

    return replace(experiment, circuit=circuits[0], other=circuits[1], predicted=predicted)


def fingerprint(circuits: Circuits) -> str:
    """Return a short hash of some circuits, by which a checkpoint knows what its rows are for."""
    text = repr([(circuit.qubits, circuit.gates) for circuit in circuits])
    return hashlib.sha256(text.encode()).hexdigest()[:12]
