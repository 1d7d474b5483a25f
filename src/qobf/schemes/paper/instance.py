"""One copy of a program of the paper's scheme, on a device."""

from collections.abc import Sequence

from qobf.circuits.source import Dilation
from qobf.engines.choice import Engine
from qobf.engines.outcomes import Outcomes
from qobf.schemes.interface import AnyOracle, Instance, Ports, Progress, Reuse, Run
from qobf.schemes.paper import evaluator
from qobf.schemes.paper.codespace.device import CodeSpaceDevice
from qobf.schemes.paper.devices.amplitude import AmplitudeDevice
from qobf.schemes.paper.devices.program_state import ProgramState
from qobf.schemes.paper.devices.stabilizer import StabilizerDevice
from qobf.schemes.paper.header import PaperHeader
from qobf.schemes.paper.keys import Parameters
from qobf.schemes.paper.rewinding import ByBranch, Coherent
from qobf.schemes.paper.trace import PaperTrace


def make_device(
    name: str, state: ProgramState, outcomes: Outcomes
) -> CodeSpaceDevice | StabilizerDevice | AmplitudeDevice:
    """Put a program's state on a new device: "codespace", "stabilizer" or "amplitude"."""
    if name == "codespace":
        return CodeSpaceDevice(state, outcomes)
    return (StabilizerDevice if name == "stabilizer" else AmplitudeDevice)(state, outcomes)


class PaperInstance(Instance):
    """A program that one evaluation spends, and that is rewound to be used again."""

    state: ProgramState

    def __init__(
        self,
        state: ProgramState,
        parameters: Parameters,
        identifier: str,
        dilation: Dilation | None,
        device: str,
        outcomes: Outcomes,
    ) -> None:
        super().__init__(state, outcomes)
        shape, self.header = state.public.shape, PaperHeader(identifier, parameters, state.public)
        bits = shape.input_bits, shape.output_bits
        self.ports = Ports(shape.qubits, shape.function_inputs, *bits, shape.sealed, dilation)
        self.device = make_device(device, state, outcomes)

    @property
    def has_aux(self) -> bool:
        return self.state.resources.aux.qubits > 0

    def use(self, engine: Engine) -> None:
        if isinstance(self.device, CodeSpaceDevice):
            self.device.use(engine)

    def evaluate(
        self, oracle: AnyOracle, qubits: Sequence[int], bits: int, progress: Progress | None
    ) -> Run:
        public, self.spent = self.state.public, True
        transcript = evaluator.run(public, self.device, oracle, qubits, progress, bits)
        # No query reads the discarded wires. Measuring them leaves one branch of the output.
        for wire in self.state.discarded if qubits else ():
            self.device.measure(wire)
        value = evaluator.classical_output(transcript.answers[-1], public)
        return Run(public.output_halves, value, transcript, PaperTrace(public, oracle, transcript))

    def reuse(
        self, oracle: AnyOracle, method: str, engine: Engine, progress: Progress | None
    ) -> Reuse:
        if method == "coherent":
            return Coherent(self, oracle)
        return ByBranch(self, oracle, engine, progress)
