"""The layouts by name. Each is the `LAYOUT` of the module of that name in `qobf.plm.layouts`."""

from importlib import import_module
from typing import TYPE_CHECKING, Literal, get_args

from qobf.support.errors import InputError

if TYPE_CHECKING:
    from qobf.plm.plan import Layout

LayoutName = Literal["layered", "compact", "universal", "direct"]
LAYOUTS: tuple[str, ...] = get_args(LayoutName)


def layout_named(name: str) -> "Layout":
    if name not in LAYOUTS:
        raise InputError(f"There is no layout {name!r}. Choose from {', '.join(LAYOUTS)}.")
    # Not before now, because `qobf --help` needs the names and should not wait for NumPy.
    layout: Layout = import_module(f"qobf.plm.layouts.{name}").LAYOUT
    return layout
