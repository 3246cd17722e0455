"""A picture as the bytes of a file."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def render(draw: Callable[[Axes], object], size: tuple[float, float], kind: str, salt: str = "ots") -> bytes:
    """As `svg`, `png` or `pdf`, whatever the user's Matplotlib settings. `salt` keeps ids apart within a page."""
    # Type 42 holds only TrueType outlines, which Noto Sans CJK does not have. Type 3 holds any.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt, "pdf.fonttype": 3}
    buffer = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)
        figure = Figure(size, layout="constrained")
        draw(figure.add_subplot())
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type")) if kind == "svg" else None
        figure.savefig(buffer, format=kind, dpi=200, metadata=blank)
    # An SVG holds the text itself, and its viewer finds the fonts.
    if kind != "svg" and any("missing from" in str(each.message) for each in caught):
        warnings.warn("no installed font has all the letters of the station names. An SVG keeps them.", stacklevel=1)
    return buffer.getvalue()
