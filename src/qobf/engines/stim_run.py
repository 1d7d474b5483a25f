"""The stim engine: run a Clifford job as a tableau."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import stim

from qobf.engines.job import Job, final_state, require_vector
from qobf.gates import Array, Gate
from qobf.gates.cliffords import exact_amplitudes, to_stim
from qobf.support import gf2

_SHOTS_AT_ONCE = 2**16


class StimRun:
    """A `Run` on Stim's tableau, given the job's operations as Clifford gates."""

    name = "stim"

    def __init__(self, job: Job, cliffords: Sequence[Gate]) -> None:
        self._job, self._cliffords = job, cliffords

    def vector(self) -> Array:
        require_vector(self._job.width)
        whole = exact_amplitudes(self._simulator.state_vector(endian="little"))
        return final_state(whole, self._job)

    def probability_of_zeros(self) -> float:
        simulator, outputs = self._simulator.copy(), self._job.outputs
        try:
            _postselect(simulator, dict.fromkeys(outputs, 0))
        except ValueError:
            return 0.0
        # Pulled back to the start, each independent X part among the outputs' Zs is one fair coin.
        _, _, x_parts, *_ = self._simulator.current_inverse_tableau().to_numpy(bit_packed=True)
        return 0.5 ** len(gf2.echelon(int.from_bytes(x_parts[q].tobytes()) for q in outputs))

    def sample(self, shots: int, seed: int) -> dict[str, int]:
        circuit = self._simulator.current_inverse_tableau().inverse().to_circuit("graph_state")
        circuit.append("M", self._job.outputs[::-1])
        sampler, counts = circuit.compile_sampler(seed=seed), Counter[str]()
        for start in range(0, shots, _SHOTS_AT_ONCE):
            rows = sampler.sample(min(_SHOTS_AT_ONCE, shots - start)).astype(np.uint8) + ord("0")
            counts.update(row.tobytes().decode() for row in rows)
        return dict(counts)

    @cached_property
    def _simulator(self) -> stim.TableauSimulator:
        simulator = stim.TableauSimulator()
        simulator.set_num_qubits(self._job.width)
        simulator.do_circuit(to_stim(self._cliffords))
        _postselect(simulator, self._job.measured)
        return simulator


def _postselect(simulator: stim.TableauSimulator, bits: Mapping[int, int]) -> None:
    """Keep the part of a state in which each qubit q holds `bits[q]`, or raise `ValueError`."""
    # Stim transposes its whole tableau in each call, so all the qubits go in one.
    ones = [qubit for qubit, bit in bits.items() if bit]
    simulator.x(*ones)
    simulator.postselect_z(list(bits), desired_value=False)
    simulator.x(*ones)
