"""Qiskit's V2 primitives, for circuits in which an obfuscated program stands as a gate."""

import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.primitives import BaseEstimatorV2, BaseSamplerV2, PrimitiveJob, PrimitiveResult
from qiskit.primitives.containers import BitArray, DataBin, PubResult, SamplerPubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import SparsePauliOp

from qobf.api.result import check_shots
from qobf.api.reuse.reusable import Reusable
from qobf.support.errors import InputError, NotUnitaryError
from qobf.support.limits import require_memory

Seed = np.random.Generator | int | None


class Sampler(BaseSamplerV2):  # type: ignore[misc]
    """Qiskit's `StatevectorSampler`, for circuits that hold `box.gate`.

    The protocol runs once for each such gate and set of parameters, and the shots are drawn from
    the state that results.

    >>> import qobf
    >>> from qiskit import QuantumCircuit
    >>> box = qobf.Reusable(*qobf.obfuscate("qreg q[2]; x q[0]; cx q[0], q[1];"))
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.append(box.gate, [0, 1])
    >>> circuit.measure_all()
    >>> Sampler(box).run([circuit], shots=5).result()[0].data.meas.get_counts()
    {'11': 5}
    """

    def __init__(self, box: Reusable, *, default_shots: int = 1024, seed: Seed = None) -> None:
        self._box, self.default_shots, self.seed = _reusable(box), default_shots, seed

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> PrimitiveJob:
        """Sample each circuit, given as a Qiskit PUB, and return a job that has ended."""
        shots = self.default_shots if shots is None else shots
        coerced = [SamplerPub.coerce(pub, shots) for pub in pubs]
        if not all(pub.circuit.cregs for pub in coerced):
            warnings.warn(
                "A circuit has no classical register, so its result is empty.", stacklevel=2
            )
        return _job(self._sample, coerced, self.seed)

    def _sample(self, pub: SamplerPub, rng: np.random.Generator) -> SamplerPubResult:
        check_shots(pub.shots)
        circuit, bound = pub.circuit, pub.parameter_values.bind_all(pub.circuit)
        # A bit that nothing is measured into reads a further qubit, which stays 0.
        sources = dict.fromkeys(circuit.clbits, circuit.num_qubits)
        for step in circuit.data:
            if step.name == "store" and not _is_variable(step.operation.lvalue):
                raise InputError("The sampler reports measurements, and no `store` into a clbit.")
            if step.name == "measure":
                sources[step.clbits[0]] = circuit.find_bit(step.qubits[0]).index
        # A bit takes a byte until it is packed, and two more copies of a run's bits are made.
        size = pub.shots * (bound.size + 2) * (circuit.num_qubits + circuit.num_clbits + 1)
        require_memory(size, f"Holding {pub.shots:,} shots", "Ask for fewer, or use Result.counts.")
        bits = np.zeros((*bound.shape, pub.shots, circuit.num_qubits + 1), dtype=bool)
        for index, host in np.ndenumerate(bound):
            counts = self._box.run(_as_wired(host))._sample(pub.shots, int(rng.integers(2**31)))
            rows = [[bit == "1" for bit in reversed("0" + key)] for key in counts]
            bits[index] = rng.permutation(np.repeat(rows, list(counts.values()), axis=0))
        registers = {
            register.name: BitArray.from_bool_array(
                bits[..., [sources[bit] for bit in register]], order="little"
            )
            for register in circuit.cregs
        }
        metadata = {"shots": pub.shots, "circuit_metadata": circuit.metadata}
        return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata)


class Estimator(BaseEstimatorV2):  # type: ignore[misc]
    """Qiskit's `StatevectorEstimator`, for circuits that hold `box.gate`.

    Values are exact unless a precision is given, which adds Gaussian noise of that width.
    """

    def __init__(self, box: Reusable, *, default_precision: float = 0.0, seed: Seed = None) -> None:
        self._box, self.default_precision, self.seed = _reusable(box), default_precision, seed

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> PrimitiveJob:
        """Estimate the observables of each Qiskit PUB, and return a job that has ended."""
        precision = self.default_precision if precision is None else precision
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        return _job(self._estimate, coerced, self.seed)

    def _estimate(self, pub: EstimatorPub, rng: np.random.Generator) -> PubResult:
        if "measure" in pub.circuit.count_ops():
            raise NotUnitaryError("An estimator's circuit cannot measure. Remove the measurements.")
        bound = pub.parameter_values.bind_all(pub.circuit)
        # One run serves all the observables of a set of parameters.
        numbers = np.broadcast_to(np.arange(bound.size).reshape(bound.shape), pub.shape)
        observables, values = np.broadcast_to(pub.observables, pub.shape), np.zeros(pub.shape)
        for number, host in enumerate(bound.ravel()):
            state = self._box.run(_as_wired(host)).state
            for index in map(tuple, np.argwhere(numbers == number)):
                operator = SparsePauliOp.from_list(observables[index].items())
                values[index] = state.expectation_value(operator).real
        if pub.precision:
            values += rng.normal(0, pub.precision, pub.shape)
        metadata = {"target_precision": pub.precision, "circuit_metadata": pub.circuit.metadata}
        return PubResult(DataBin(evs=values, stds=np.zeros(pub.shape), shape=pub.shape), metadata)


def _as_wired(host: QuantumCircuit) -> QuantumCircuit:
    """Return a copy of a circuit without its transpiler layout, so no qubit is moved back.

    A primitive's measurements and observables refer to the qubits as transpiled.
    """
    wired = host.copy()
    wired._layout = None
    return wired


def _is_variable(target: expr.Expr) -> bool:
    """Tell whether a `store` goes to a classical variable, and so changes no clbit."""
    return all(variable.standalone for variable in expr.iter_vars(target))


def _reusable(box: Reusable) -> Reusable:
    if not isinstance(box, Reusable):
        raise InputError(f"Expected a qobf.Reusable, not a {type(box).__name__}.")
    return box


def _job(
    run: Callable[[Any, np.random.Generator], Any], pubs: list[Any], seed: Seed
) -> PrimitiveJob:
    """Call `run` on each PUB, and return the results as a Qiskit job that has ended."""

    def run_all() -> PrimitiveResult:
        rng = np.random.default_rng(seed)
        return PrimitiveResult([run(pub, rng) for pub in pubs], metadata={"version": 2})

    job = PrimitiveJob(run_all)
    job._submit()
    # There is one program, which two jobs cannot use at once. So each ends before it is returned.
    with suppress(Exception):
        job.result()
    return job
