"""Options that several commands share, and their conversion to Python values."""

import json
import re
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from qobf.errors import InputError
from qobf.limits import Limits
from qobf.plm import public
from qobf.scheme import parameters

_SCHEME, _PROGRAM, _RUN = "Scheme", "Program", "Input, output and simulation"

Circuit = Annotated[
    str,
    Argument(metavar="CIRCUIT", help="An OpenQASM 2 or 3 or QPY file, or - for standard input."),
]
Saved = Annotated[Path, Argument(metavar="NAME.qobf", help="A file from `qobf obfuscate`.")]

Layout = Annotated[
    public.Layout, Option(help="How the circuit is compiled.", rich_help_panel=_SCHEME)
]
Security = Annotated[
    int, Option(metavar="N", help="The security parameter λ.", rich_help_panel=_SCHEME)
]
Regime = Annotated[
    parameters.Regime,
    Option(help="`proof` grows the code and labels as the theorem needs.", rich_help_panel=_SCHEME),
]
Precision = Annotated[
    float,
    Option(metavar="EPS", help="Error budget for rounding all angles.", rich_help_panel=_SCHEME),
]
PadTo = Annotated[
    int | None,
    Option(
        metavar="SIZE",
        help="Pad the depth, or gate count, that is revealed.",
        rich_help_panel=_SCHEME,
    ),
]
Stages = Annotated[
    int | None,
    Option(
        metavar="B", help="Pad the bits of angle that `layered` reveals.", rich_help_panel=_SCHEME
    ),
]

Param = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUE", help="Bind a circuit parameter.", rich_help_panel=_PROGRAM),
]
AuxQubits = Annotated[
    list[str] | None,
    Option(
        metavar="3,4", help="Qubits that hold the program's own state.", rich_help_panel=_PROGRAM
    ),
]
AuxState = Annotated[
    str | None,
    Option(metavar="STATE", help="That state; zeros by default.", rich_help_panel=_PROGRAM),
]
Tolerance = Annotated[
    float,
    Option(metavar="EPS", help="The most distance from a unitary.", rich_help_panel=_PROGRAM),
]
FunctionInputs = Annotated[
    list[str] | None,
    Option(metavar="0,1", help="A classical function reads x here.", rich_help_panel=_PROGRAM),
]
FunctionOutputs = Annotated[
    list[str] | None,
    Option(metavar="2", help="And it leaves f(x) here.", rich_help_panel=_PROGRAM),
]

Input = Annotated[
    str | None,
    Option(
        "--input",
        metavar="STATE",
        help="Bits or labels such as 01+-, a .npy vector or density matrix, a .qasm file that "
        "prepares it, or `random`. Zeros by default.",
        rich_help_panel=_RUN,
    ),
]
Output = Annotated[
    Path | None,
    Option(
        "--output", "-o", metavar="FILE.npy", help="Save the output state.", rich_help_panel=_RUN
    ),
]
Shots = Annotated[
    int | None, Option(metavar="N", help="Sample the output state.", rich_help_panel=_RUN)
]
Device = Annotated[
    Literal["codespace", "stabilizer", "amplitude"],
    Option(help="The last two hold every physical qubit.", rich_help_panel=_RUN),
]
Engine = Annotated[
    Literal["auto", "statevector", "stim", "mps"],
    Option(help="The simulator for the data qubits.", rich_help_panel=_RUN),
]
AerOption = Annotated[
    list[str] | None,
    Option(metavar="NAME=VALUE", help="Pass an option to Aer.", rich_help_panel=_RUN),
]

Seed = Annotated[int | None, Option(metavar="N", help="Make the run repeatable, keys included.")]
Limit = Annotated[
    list[str] | None,
    Option(metavar="NAME=N", help=f"Raise one of: {', '.join(f.name for f in fields(Limits))}."),
]
Force = Annotated[bool, Option("--force", help="Replace files that exist.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]


def limits(settings: list[str] | None) -> Limits:
    values, names = _assignments(settings, "--limit"), [field.name for field in fields(Limits)]
    for name in values.keys() - names:
        raise InputError(f"There is no limit {name!r}. Choose from {', '.join(names)}.")
    return Limits(**{name: _whole(text, f"--limit {name}") for name, text in values.items()})


def params(settings: list[str] | None) -> dict[str, float]:
    values = _assignments(settings, "--param")
    return {name: _angle(text, f"--param {name}") for name, text in values.items()}


def aer_options(settings: list[str] | None) -> dict[str, Any]:
    """Values are read as JSON where they are that, and as text otherwise."""
    options: dict[str, Any] = {}
    for name, text in _assignments(settings, "--aer-option").items():
        try:
            options[name] = json.loads({"True": "true", "False": "false"}.get(text, text))
        except ValueError:
            options[name] = text
    return options


def numbers(texts: list[str] | None, option: str) -> list[int] | None:
    """A list such as 3,4 or 0-7,9, which may be given in several parts."""
    if not texts:
        return None
    result: list[int] = []
    for item in ",".join(texts).split(","):
        first, dash, last = item.partition("-")
        low = _whole(first or item, option)
        high = _whole(last, option) if dash and first else low
        if not 0 <= high - low < 2**20:
            raise InputError(f"{option} has a range that is backwards or too long: {item!r}.")
        result += range(low, high + 1)
    return result


def _assignments(settings: list[str] | None, option: str) -> dict[str, str]:
    values = {}
    for setting in settings or ():
        name, equals, value = setting.partition("=")
        if not equals or name.strip() in values:
            raise InputError(f"{option} takes NAME=VALUE, once for each name, not {setting!r}.")
        values[name.strip()] = value.strip()
    return values


def _angle(text: str, option: str) -> float:
    """A number, or an OpenQASM 2 expression such as pi/2."""
    if re.fullmatch(r"[-+*/^(). \dpie]{1,80}", text):
        from qiskit import qasm2

        with suppress(qasm2.QASM2ParseError):
            return float(qasm2.loads(f"qreg q[1]; U({text}, 0, 0) q;").data[0].params[0])
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option} needs a number, such as 0.5 or pi/2, not {text!r}.") from None


def _whole(text: str, option: str) -> int:
    if power := re.fullmatch(r"(\d{1,20})e(\d\d?)", text):
        return int(power[1] + "0" * int(power[2]))
    try:
        return int(text)
    except ValueError:
        raise InputError(f"{option} needs a whole number, not {text!r}.") from None
