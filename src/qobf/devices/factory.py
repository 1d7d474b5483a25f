"""The devices by name."""

from typing import Literal, get_args

from qobf.devices.codespace.device import CodeSpaceDevice
from qobf.devices.interface import Outcomes
from qobf.devices.literal.amplitude import AmplitudeDevice
from qobf.devices.literal.stabilizer import StabilizerDevice
from qobf.devices.program_state import ProgramState
from qobf.support.errors import InputError

DeviceName = Literal["codespace", "stabilizer", "amplitude"]


def make_device(
    name: str, state: ProgramState, outcomes: Outcomes
) -> CodeSpaceDevice | StabilizerDevice | AmplitudeDevice:
    """Put a program's state on a new device: "codespace", "stabilizer" or "amplitude"."""
    check_device_name(name)
    if name == "codespace":
        return CodeSpaceDevice(state, outcomes)
    return (StabilizerDevice if name == "stabilizer" else AmplitudeDevice)(state, outcomes)


def check_device_name(name: str) -> None:
    """Refuse a name that no device has."""
    if name not in get_args(DeviceName):
        raise InputError(
            f"There is no device {name!r}. Choose from {', '.join(get_args(DeviceName))}."
        )
