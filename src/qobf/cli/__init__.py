"""The command line. Each command imports Qiskit only once it runs, so `--help` is quick."""

import sys
import warnings
from typing import Annotated

import typer

from qobf import __version__
from qobf.cli import attack, estimate, evaluate, export, inspect, obfuscate, run
from qobf.cli.display import say
from qobf.errors import QobfError, RejectedError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run.run)
app.command()(obfuscate.obfuscate)
app.command()(evaluate.evaluate)
app.command()(inspect.inspect)
app.command()(estimate.estimate)
app.command()(export.export)
app.command()(attack.attack)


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


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn our errors into one message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            app(arguments, prog_name="qobf")
        except QobfError as error:
            say(f"error: {error}")
            sys.exit(3 if isinstance(error, RejectedError) else 2)
        except OSError as error:
            say(f"error: {error}.")
            sys.exit(2)
        except MemoryError:
            say("error: The machine ran out of memory.")
            sys.exit(2)
