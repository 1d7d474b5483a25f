"""Wording for messages, and the one place where other libraries' failures become ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qobf.support.errors import InputError, LimitError

# Sentences for the user, in order and without repeats.
Notes = dict[str, None]

_LONGEST = 200


def printable(text: str) -> str:
    r"""Make text from a user's file safe to show: nothing in it can act on a terminal.

    >>> print(printable("café\x1b[2J\u202e"))
    café\x1b[2J\u202e
    """
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in _cut(text))
    return _cut(shown)


def _cut(text: str) -> str:
    """Shorten long text by leaving out its middle."""
    # The end is kept too, because that is where a path has its file name.
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[: half - 1]}…{text[-half:]}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 qubit" or "2,000 qubits"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def reason(error: BaseException) -> str:
    """Return another library's error as a sentence that is safe to print."""
    text = str(getattr(error, "message", error)).strip() or type(error).__name__
    return printable(text).rstrip(".") + "."


@contextmanager
def located(where: Callable[[], str]) -> Iterator[None]:
    """Turn any failure in the block into an `InputError` whose message starts with `where()`."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{where()}: {error}") from None
    except RecursionError:
        raise LimitError(f"{where()}: the nesting is too deep for Python's stack.") from None
    except MemoryError:
        raise LimitError(f"{where()}: there is not enough memory to read this.") from None
    except BaseException as error:
        # A panic in Qiskit's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(f"{where()}: this cannot be read: {reason(error)}") from error


def type_name(value: object) -> str:
    """Name a value's type to open a sentence, such as "An object of type stim.Circuit"."""
    package = type(value).__module__.partition(".")[0]
    name = type(value).__name__ if package == "builtins" else f"{package}.{type(value).__name__}"
    return f"An object of type {printable(name)}"
