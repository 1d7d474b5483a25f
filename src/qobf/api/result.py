"""The output of a run. The engine works only when a state or samples are asked for."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from numbers import Integral
from random import Random
from typing import Any

import numpy as np
from qiskit.quantum_info import DensityMatrix, Statevector

from qobf.engines.choice import Engine, Run
from qobf.engines.job import Job, is_remote, probabilities
from qobf.engines.sparse_run import SparseRun
from qobf.gates import Array
from qobf.schemes.trace import Trace
from qobf.support.errors import InputError
from qobf.support.limits import available_memory, require_memory
from qobf.support.messages import counted, html_table

MOST_SHOTS = 10**9
_MOST_SHOWN, _MOST_SHOWN_QUBITS = 8, 20
_PILOT_SHOTS = 2**16
# The memory for one outcome's count while the counts are sorted, apart from its bit string.
_COUNT_BYTES = 300


class Result:
    """The output of a run, which is simulated when its state or counts are first asked for.

    `evaluate` sets `transcript`, which is all that the evaluator saw, and `trace`, which shows the
    run step by step. `Reusable(method="coherent")` sets `overlap`, the fidelity of the rewound
    program's state with its original one.
    """

    def __init__(
        self,
        job: Job,
        engine: Engine,
        rng: Random,
        *,
        y: Sequence[int] = (),
        transcript: Any = None,
        overlap: float | None = None,
    ) -> None:
        """Hold the `job` that makes the output, for `engine` to run later. `rng` seeds samples.

        `y` lists the output qubits that hold a classical function's value, if there is one.
        """
        self._job, self._engine, self._y = job, engine, y
        self._chosen: Run | None = None
        self._early_runs, engine.early_runs[:] = engine.early_runs[:], []
        self._rng = Random(rng.getrandbits(128))
        self.transcript, self.overlap = transcript, overlap
        self.trace: Trace | None = None

    def __repr__(self) -> str:
        return f"<Result on {len(self._job.outputs)} qubits: see .state and .counts(shots)>"

    def _repr_html_(self) -> str:
        title = f"The output, on {counted(len(self._job.outputs), 'qubit')}"
        # A copy is simulated, so that looking at a result does not change its later samples.
        likeliest = self._job.width <= _MOST_SHOWN_QUBITS and copy(self)._likeliest(_MOST_SHOWN)
        rows = sorted((likeliest or {}).items(), key=lambda row: (-round(row[1], 9), row[0]))
        headings = ("likeliest bits", "probability") if rows else ()
        note = "Use .state for the state, and .counts(shots) for samples."
        return html_table(title, [(bits, f"{odds:.4g}") for bits, odds in rows], headings, note)

    @property
    def engine(self) -> str:
        """The name of the simulator that computes the output. Finding out may take a trial run.

        If measurements midway had parts of the circuit simulated earlier, this names the simulator
        of the part with the most gates.
        """
        longest = max(self._early_runs, default=None)
        if longest and longest.gates > len(self._job.operations):
            return longest.engine
        return self._run().name

    @property
    def _engine_seconds(self) -> float:
        """The seconds already spent simulating gates for measurements made during the protocol."""
        return sum(early.seconds for early in self._early_runs)

    @cached_property
    def state(self) -> Statevector | DensityMatrix:
        """The output on all the input's qubits, in their order. It is mixed if the input was."""
        qubits = len(self._job.outputs)
        if len(self._job.live) == qubits:
            return Statevector(self._vector)
        require_memory(16 << 2 * qubits, f"A density matrix of {qubits} qubits")
        table = self._vector.reshape(-1, 2**qubits)
        return DensityMatrix(table.T @ table.conj())

    def counts(self, shots: int) -> dict[str, int]:
        """Sample the output in the standard basis, with qubit 0 rightmost.

        The shots are drawn from one run's output: they are not one evaluation each.
        """
        check_shots(shots)
        return dict(sorted(self._sample(int(shots), self._rng.getrandbits(64)).items()))

    def values(self, shots: int = 1) -> dict[str, int]:
        """Sample a classical function's output register `shots` times, and return the counts."""
        if not self._y:
            raise InputError(
                "This is not the result of one call of a classical function. Use counts."
            )
        values = Counter[str]()
        for bits, count in self.counts(shots).items():
            values["".join(bits[-1 - q] for q in reversed(self._y))] += count
        return dict(values)

    @cached_property
    def value(self) -> str:
        """For a classical function, one reading of its output register: f(x)."""
        (value,) = self.values(1)
        return value

    def _sample(self, shots: int, seed: int) -> dict[str, int]:
        """Draw counts from the engine, unless the different outcomes would not fit in memory."""
        run, qubits = self._run(), len(self._job.outputs)
        if not qubits:
            return {"": shots}
        outcomes, each = min(shots, 2**qubits), _COUNT_BYTES + 3 * qubits
        if outcomes > _PILOT_SHOTS and outcomes * each > available_memory():
            # Few outcomes may be likely. Chao's estimator tells how many from a small sample.
            pilot = run.sample(_PILOT_SHOTS, seed)
            seen = Counter(pilot.values())
            outcomes = min(outcomes, len(pilot) + seen[1] ** 2 // (2 * seen[2] + 2))
            what = f"Counting about {outcomes:,} different outcomes"
            require_memory(outcomes * each, what, "Ask for fewer shots.")
        return run.sample(shots, seed)

    def _run(self, *, for_vector: bool = False) -> Run:
        if self._chosen is None:
            self._chosen = self._engine.run(self._job, for_vector=for_vector)
        return self._chosen

    def _likeliest(self, count: int) -> dict[str, float] | None:
        """Return the `count` likeliest outcomes' probabilities, or None if the engine cannot."""
        engine, qubits = self._engine, len(self._job.outputs)
        fits = bool(self._job.vectors) or engine.prefers_vector(self._job.width)
        run = self._run(for_vector=fits)
        if isinstance(run, SparseRun):
            return {bits: p for bits, p in run.likeliest(count).items() if p > 1e-9} or None
        if not qubits or run.name != "statevector" or is_remote(engine.options):
            return None
        odds = probabilities(self._vector, qubits)
        top = np.argpartition(odds, -min(count, len(odds)))[-count:]
        return {f"{i:0{qubits}b}": float(odds[i]) for i in top if odds[i] > 1e-9}

    @cached_property
    def _vector(self) -> Array:
        """The output's state vector, with any qubits that purify it."""
        return self._run(for_vector=True).vector()


def check_shots(shots: int) -> None:
    """Refuse a number of shots that is out of range."""
    if not isinstance(shots, Integral) or not 1 <= shots <= MOST_SHOTS:
        raise InputError(
            f"The number of shots must be an int from 1 to {MOST_SHOTS:,}, not {shots!r}."
        )
