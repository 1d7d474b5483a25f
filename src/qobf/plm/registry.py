"""The names of the layouts. Each is the `LAYOUT` of the module of that name in `qobf.plm.layouts`.

This module imports nothing heavy, because `qobf --help` needs the names.
"""

from typing import Literal, get_args

LayoutName = Literal["layered", "compact", "packed", "universal", "direct"]
LAYOUTS: tuple[str, ...] = get_args(LayoutName)
