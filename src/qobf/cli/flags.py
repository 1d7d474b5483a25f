"""The flags that several commands share, each declared once.

A command takes a whole group as one parameter, and `spread` shows Typer the flags in it.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, CallbackParam, Context, Option

from qobf.cli import display, values
from qobf.schemes.names import DeviceName, LayoutName, Regime, SchemeName, as_default, is_named
from qobf.support.limits import Limits

if TYPE_CHECKING:
    from qobf.schemes.options import Options

CircuitFile = Annotated[
    str,
    Argument(
        metavar="CIRCUIT", help="An OpenQASM, QPY, .qc or .real file, or - for standard input."
    ),
]
Saved = Annotated[Path, Argument(metavar="NAME.qobf", help="A file from `qobf obfuscate`.")]
TraceFlag = Annotated[bool, Option("--trace", help="Show the protocol step by step.")]
OracleFile = Annotated[
    Path | None, Option("--oracle", metavar="PATH", help="NAME.oracle by default.")
]


def _panel(title: str) -> Callable[..., Any]:

    def option(metavar: str | None, help: str, *names: str, **more: Any) -> Any:
        return Option(*names, metavar=metavar, help=help, rich_help_panel=title, **more)

    return option


_scheme, _program, _run = map(_panel, ("Scheme", "Program", "Input, output and simulation"))
_advanced = _panel("Advanced, for the paper's scheme")


def _mark_default(ctx: Context, param: CallbackParam, value: Any) -> Any:
    source = ctx.get_parameter_source(param.name or "")
    return as_default(value) if source and source.name == "DEFAULT" else value


SchemeFlag = Annotated[
    SchemeName,
    _scheme(None, "The paper's, or our own, which costs far less.", callback=_mark_default),
]
LayoutFlag = Annotated[
    LayoutName,
    _scheme(None, "How the paper's scheme compiles the circuit.", callback=_mark_default),
]
RegimeFlag = Annotated[
    Regime,
    _advanced(
        None, "`proof` grows the code and labels as the theorem needs.", callback=_mark_default
    ),
]


@dataclass(frozen=True, kw_only=True)
class Common:
    """The flags that every command takes."""

    limit: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=N", help=f"Raise one of: {', '.join(f.name for f in fields(Limits))}."
        ),
    ] = None
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False

    @property
    def limits(self) -> Limits:
        """The default `Limits`, changed by any --limit flags."""
        return values.limits(self.limit)


@dataclass(frozen=True, kw_only=True)
class Seeded(Common):
    """The common flags and `--seed`, for a command that draws anything at random."""

    seed: Annotated[
        int | None, Option(metavar="N", help="Make the run repeatable, keys included.")
    ] = None


@dataclass(frozen=True, kw_only=True)
class Obfuscating:
    """The flags that say how a circuit is to be obfuscated."""

    scheme: SchemeFlag = "paper"
    layout: LayoutFlag = "layered"
    security: Annotated[int, _scheme("N", "The security parameter λ.", callback=_mark_default)] = (
        128
    )
    target_bits: Annotated[
        float | None, _scheme("N", "In place of --security: the least λ that gives N bits.")
    ] = None
    precision: Annotated[float, _scheme("EPS", "Error budget for rounding all angles.")] = 1e-6
    pad_to: Annotated[
        str | None,
        _scheme(
            "SIZE",
            "Pad the shape: STEPS,WIRES if clocked, ROUNDS,WIDTH,WIRES in `packed`, or one number.",
        ),
    ] = None
    param: Annotated[
        list[str] | None, _program("NAME=VALUE", "Bind a parameter, or one element of an array.")
    ] = None
    hide_parameters: Annotated[
        bool,
        _scheme(None, "If clocked or `packed`, give all angles one shape.", "--hide-parameters"),
    ] = False
    fresh_qubits: Annotated[
        list[str] | None,
        _program(
            "1-6|all", "Qubits that start at zero inside and leave as output. Selects clocked."
        ),
    ] = None
    aux_qubits: Annotated[
        list[str] | None, _program("3,4", "Qubits that hold the program's own state.")
    ] = None
    aux_state: Annotated[
        str | None, _program("STATE", "The auxiliary qubits' state; zeros by default.")
    ] = None
    tolerance: Annotated[float, _program("EPS", "The most distance from a unitary.")] = 1e-6
    dilate: Annotated[
        bool, _program(None, "Give each measurement midway a further data qubit.", "--dilate")
    ] = False
    function_inputs: Annotated[
        list[str] | None, _program("0,1", "A classical function reads x here.")
    ] = None
    function_outputs: Annotated[list[str] | None, _program("2", "And it leaves f(x) here.")] = None
    classical: Annotated[
        bool,
        _program(
            None, "Take x as bits and give f(x) as bits. Makes compact the default.", "--classical"
        ),
    ] = False

    regime: RegimeFlag = "practical"
    stages: Annotated[
        int | None, _advanced("B", "Pad the bits of angle that `layered` reveals.")
    ] = None

    def options(self, common: Common, **more: Any) -> "Options":
        """Convert the flags, and any `more` values, to the `Options` of the same names."""
        from qobf.schemes.options import Options

        converted = {
            "limits": common.limits,
            "aux_qubits": values.numbers(self.aux_qubits, "--aux-qubits") or (),
            "fresh_qubits": "all"
            if self.fresh_qubits == ["all"]
            else values.numbers(self.fresh_qubits, "--fresh-qubits"),
            "inputs": values.numbers(self.function_inputs, "--function-inputs"),
            "outputs": values.numbers(self.function_outputs, "--function-outputs"),
            "pad_to": values.shape(self.pad_to),
            "params": values.params(self.param),
        }
        options = Options.among(vars(self) | vars(common) | converted | more)
        if options.layout != self.layout and is_named(self.layout):
            display.note(f"The {self.layout} layout takes no bits, so {options.layout} is used.")
        return options

    def wants_tip(self, options: "Options", common: Common) -> bool:
        """Say whether to name the cheapest way: if the user chose none, and the output is text."""
        return not (is_named(options.scheme) or is_named(options.layout) or common.as_json)


@dataclass(frozen=True, kw_only=True)
class Running:
    """The flags for a run's input, its output and its simulator."""

    state: Annotated[
        str | None,
        _run(
            "STATE",
            "Bits or labels such as 01+-, a .npy vector or density matrix, a .qasm file that "
            "prepares it, or `random`. Zeros by default.",
            "--input",
        ),
    ] = None
    output: Annotated[Path | None, _run("FILE.npy", "Save the output state.", "--output", "-o")] = (
        None
    )
    shots: Annotated[int | None, _run("N", "Sample the output state.")] = None
    device: Annotated[
        DeviceName,
        _run(None, "The last two hold every physical qubit."),
    ] = "codespace"
    engine: Annotated[
        Literal["auto", "statevector", "stim", "mps", "sparse"],
        _run(None, "The simulator for the data qubits."),
    ] = "auto"
    aer_option: Annotated[list[str] | None, _run("NAME=VALUE", "Pass an option to Aer.")] = None

    def keywords(self, common: Common) -> dict[str, Any]:
        """Return the keyword arguments that `evaluate` and `Reusable` both take."""
        aer_options = values.aer_options(self.aer_option)
        return {"engine": self.engine, "aer_options": aer_options, "limits": common.limits}


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that Typer sees each dataclass parameter as the flags in it."""
    flat, groups = list[inspect.Parameter](), dict[str, Any]()
    for name, parameter in inspect.signature(command).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            flat += inspect.signature(groups[name]).parameters.values()
        else:
            flat.append(parameter.replace(kind=parameter.KEYWORD_ONLY))

    @wraps(command)
    def gathered(**given: Any) -> None:
        made = {
            name: group(**{field.name: given.pop(field.name) for field in fields(group)})
            for name, group in groups.items()
        }
        command(**given, **made)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
