"""Run an experiment on a user's circuits in place of its own."""

import hashlib
import warnings
from dataclasses import replace

from qiskit.quantum_info import Operator

from qobf.circuits import Circuit, CircuitSource, read_circuit
from qobf.lab.games.experiment import Experiment, Setting
from qobf.support.errors import InputError, QobfWarning
from qobf.support.limits import Limits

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
