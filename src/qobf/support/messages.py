"""Wording for messages, and the one place where other libraries' failures become ours."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from html import escape

from qobf.support.errors import InputError, LimitError

# Sentences for the user, in order and without repeats.
Notes = dict[str, None]

_LONGEST = 200
_WORDS = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"))
_TIMES = ((31_557_600, "years"), (86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))


def printable(text: str) -> str:
    r"""Make text from a user's file safe to show: nothing in it can act on a terminal.

    >>> print(printable("café\x1b[2J\u202e"))
    café\x1b[2J\u202e
    """
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in _without_middle(text))
    return _without_middle(shown)


def _without_middle(text: str) -> str:
    # The end is kept too, because that is where a path has its file name.
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[: half - 1]}…{text[-half:]}"


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, such as "1 qubit" or "2,000 qubits"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def reason(error: BaseException) -> str:
    """Return another library's error as a sentence that is safe to print."""
    text = " ".join(str(getattr(error, "message", error)).split()) or type(error).__name__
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


def shortened(text: str, most: int = 16) -> str:
    """Return the text, or if it is over `most` characters its two ends around an ellipsis."""
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def html_table(
    caption: str, rows: Iterable[Iterable[object]], headings: Sequence[str] = (), note: str = ""
) -> str:
    """Write a table for a notebook to show, with all its text escaped, and a `note` below it."""

    def line(tag: str, cells: Iterable[object]) -> str:
        opening = f'<{tag} style="text-align: left">'
        return f"<tr>{''.join(f'{opening}{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    style = "caption-side: top; text-align: left"
    title = f'<caption style="{style}"><b>{escape(caption)}</b></caption>'
    lines = [*[line("th", headings)] * bool(headings), *(line("td", row) for row in rows)]
    below = f"<p><small>{escape(note)}</small></p>" * bool(note)
    return "\n".join([f"<table>{title}", *lines, f"</table>{below}"])


def brief(value: str | float) -> str:
    """Write a count in full below ten million, any other number to three digits, and text as is."""
    if isinstance(value, str):
        return value
    return f"{value:,}" if isinstance(value, int) and value < 10**7 else f"{value:.3g}"


def in_words(count: int) -> str:
    """Write a count as people say it, such as 24.1 million."""
    rounded = float(f"{count:.3g}")
    size, word = next((unit for unit in _WORDS if rounded >= unit[0]), (0, ""))
    if not size or rounded >= 1000 * size:
        return brief(count)
    return f"{rounded / size:g} {word}"


def duration(seconds: float) -> str:
    """Write a time in the largest unit of which it has at least two, such as 11 hours."""
    size, unit = next((unit for unit in _TIMES if seconds >= 2 * unit[0]), _TIMES[-1])
    amount = float(f"{seconds / size:.2g}")
    return f"{in_words(int(amount)) if amount >= 100 else f'{amount:g}'} {unit}"
