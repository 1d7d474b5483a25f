"""How a dilated circuit's classical bits are read from its qubits, to JSON and back."""

from typing import Any

from qobf.circuits.circuit import Readout
from qobf.circuits.operations.choices import Choice, ClassicalBit, choice
from qobf.circuits.source import Dilation
from qobf.storage.fields import below, require


def dump_dilation(dilation: Dilation | None) -> dict[str, object] | None:
    if dilation is None:
        return None
    readout = dilation.readout
    return {
        "records": dilation.records,
        "homes": readout and list(readout.homes.items()),
        "registers": readout and [[_dump_bit(bit) for bit in bits] for bits in readout.registers],
    }


def load_dilation(data: Any, qubits: int) -> Dilation | None:
    if data is None:
        return None
    records, readout = below(data["records"], qubits + 1), None
    if data["registers"] is not None:
        homes = {below(outcome, 2**62): below(home, qubits) for outcome, home in data["homes"]}
        registers = [[_load_bit(bit, homes) for bit in bits] for bits in data["registers"]]
        readout = Readout(registers, homes)
    return Dilation(qubits - records, records, readout)


def _dump_bit(bit: ClassicalBit) -> object:
    if isinstance(bit, Choice):
        return [bit.outcome, _dump_bit(bit.zero), _dump_bit(bit.one)]
    return int(bit)


def _load_bit(data: Any, homes: dict[int, int]) -> Any:
    if not isinstance(data, list):
        return below(data, 2)
    outcome, zero, one = data
    require(outcome in homes, "a bit depends on an outcome that no qubit holds")
    return choice(outcome, _load_bit(zero, homes), _load_bit(one, homes))
