"""The command line. This module imports next to nothing, so that Ctrl-C is handled at once."""

import os
import signal
import sys
import time

_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    """Run the `qobf` command, on `arguments` or else on those of the process."""
    interrupted = 0.0

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        # A user's adversary may catch the first Ctrl-C, so one that comes later ends the process.
        if interrupted and time.monotonic() > interrupted + 1:
            os._exit(_INTERRUPTED)
        interrupted = interrupted or time.monotonic()
        raise KeyboardInterrupt

    # Given arguments, this runs inside another program, whose signals are its own.
    if arguments is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        from qobf.cli.app import dispatch

        dispatch(arguments)
    except BaseException as error:
        # A library that is interrupted while it loads reports some error of its own.
        if interrupted or isinstance(error, KeyboardInterrupt):
            sys.exit(_INTERRUPTED)
        raise
