"""The command line. This module imports next to nothing, so that Ctrl-C is handled at once."""

import signal
import sys

_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    interrupted = False

    def interrupt(*_: object) -> None:
        nonlocal interrupted
        interrupted = True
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
