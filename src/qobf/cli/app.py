"""The commands under one name, and our errors as one message and an exit status."""

import io
import select
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from qobf import __version__
from qobf.cli.commands import fe, hardware, lab, programs
from qobf.cli.display import say
from qobf.cli.flags import spread
from qobf.support.errors import QobfError, RejectedError, StorageError

# What a shell reports for a program that SIGPIPE ended.
_CLOSED_PIPE = 141


class _BareSwitches:
    """A mixin that keeps Typer's help from showing <bool> after a flag that takes no value."""

    def get_params(self, ctx: Any) -> list[Any]:
        parameters: list[Any] = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_BareSwitches, TyperCommand):
    pass


class _Group(_BareSwitches, TyperGroup):
    pass


app = typer.Typer(
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (
    *(programs.run, programs.obfuscate, programs.evaluate, programs.inspect),
    *(hardware.estimate, hardware.export, lab.attack, lab.proof),
):
    app.command(cls=_Command)(spread(_command))
_fe = typer.Typer(cls=_Group, no_args_is_help=True, help=fe.__doc__)
for _fe_command in (fe.setup, fe.encrypt, fe.keygen, fe.decrypt):
    _fe.command(cls=_Command)(spread(_fe_command))
app.add_typer(_fe, name="fe")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"qobf {__version__}")
        raise typer.Exit


@app.callback()
def _qobf(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Obfuscate unitary quantum programs (Huang and Tang, FOCS 2025), in an exact simulation.

    A simulation hides nothing from whoever runs it.
    """


class _StandardStream(io.FileIO):
    """Standard output or error, which turns a failed write into a clean end of the command.

    A closed pipe ends the command quietly. Any other failure raises `StorageError` on standard
    output, and is ignored on standard error. Later writes are dropped, so Python's last flush says
    nothing.
    """

    _failed = False

    def write(self, data: Any) -> int:
        """Write some of the bytes, waiting for a pipe that is full. Return how many."""
        try:
            while not self._failed:
                if (written := super().write(data)) or not data:
                    return written
                # The stream is set not to block, and is full.
                select.select([], [self], [])
        except OSError as error:
            self._failed = True
            if isinstance(error, BrokenPipeError):
                sys.exit(_CLOSED_PIPE)
            if self.fileno() == 1:
                raise StorageError(f"Cannot write to standard output: {error.strerror}.") from None
        return len(data)


def dispatch(arguments: list[str] | None) -> None:
    """Run the command that `arguments` name, or with None the process's own, and exit."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        original = stream and stream is getattr(sys, f"__{name}__")
        if arguments is None and original and not stream.isatty():
            # A buffer finishes a short write, which Python's unbuffered streams would ignore.
            buffer = io.BufferedWriter(_StandardStream(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(buffer, stream.encoding, line_buffering=True)
            setattr(sys, name, stream)
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            try:
                app(arguments, prog_name="qobf")
            finally:
                print(end="", flush=True)
        except QobfError as error:
            say(f"error: {error}")
            sys.exit(3 if isinstance(error, RejectedError) else 2)
        except OSError as error:
            say(f"error: {error}.")
            sys.exit(2)
        except MemoryError:
            say("error: The machine ran out of memory.")
            sys.exit(2)
