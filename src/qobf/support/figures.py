"""Make and save matplotlib figures, which need the optional extra `plot`."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from qobf.support.errors import InputError
from qobf.support.safe_files import NewFile, check_writable, write_together

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUFFIXES = (".png", ".svg", ".pdf")


def check_picture(path: Path, *, force: bool) -> None:
    """Refuse a picture that could not be drawn or saved, before the work that it shows is done.

    An existing file is allowed only with `force`.
    """
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path} must end in one of {', '.join(_SUFFIXES)}.")
    check_writable(path, force=force)
    new_figure(1, 1)


def new_figure(width: float, height: float, dpi: float | None = None) -> "Figure":
    """Make an empty figure, with its size in inches, or say how to install matplotlib."""
    try:
        import matplotlib.figure
    except ImportError:
        raise InputError(
            "Pictures need matplotlib, which the `plot` extra brings. "
            "Run pip install '.[plot]' in qobf's folder."
        ) from None
    return matplotlib.figure.Figure(figsize=(width, height), dpi=dpi, layout="constrained")


def save_figures(figures: Mapping[Path, "Figure"], *, force: bool) -> None:
    """Save up to two figures, all or none, each in the format that its path's suffix names."""
    files = []
    for path, figure in figures.items():
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            # A file's name may have letters that the font lacks.
            warnings.filterwarnings("ignore", "Glyph")
            figure.savefig(buffer, format=path.suffix[1:].lower())
        files.append(NewFile(path, [buffer.getvalue()]))
    write_together(files, force=force)
