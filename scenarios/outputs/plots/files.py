"""A picture as the bytes of a file."""

import io
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

_SVG_DPI, _PAD_PT = 72, 3


class _Renderer(RendererSVG):
    """Measures each text once for all pictures, where Matplotlib does so for each."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measured(s, prop.copy(), ismath)


_measured = lru_cache(maxsize=4096)(text_to_path.get_text_width_height_descent)


def render(draw: Callable[[Axes], object], size: tuple[float, float], kind: str, salt: str = "ots") -> bytes:
    """As `svg`, `png` or `pdf`, whatever the user's Matplotlib settings. `salt` keeps ids apart within a page."""
    # Type 42 holds only TrueType outlines, which Noto Sans CJK does not have. Type 3 holds any.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": salt, "pdf.fonttype": 3}
    buffer = io.BytesIO()
    with matplotlib.rc_context(), warnings.catch_warnings(record=True) as caught:
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(settings)
        figure = Figure(size, dpi=_SVG_DPI)
        draw(ax := figure.add_subplot())
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        renderer = _Renderer(*figure.bbox.size, text := io.StringIO(), metadata=blank)  # type: ignore[no-untyped-call]
        _fill_figure(ax, renderer)
        if kind == "svg":
            figure.draw(renderer)
            renderer.finalize()  # type: ignore[no-untyped-call]
            # An SVG holds the text itself, and its viewer finds the fonts.
            return text.getvalue().encode()
        figure.savefig(buffer, format=kind, dpi=200)
    if any("missing from" in str(each.message) for each in caught):
        warnings.warn("no installed font has all the letters of the station names. An SVG keeps them.", stacklevel=1)
    return buffer.getvalue()


def _fill_figure(ax: Axes, renderer: RendererSVG) -> None:
    """Make the axes as large as their labels and legend allow.

    Matplotlib's layout engines do the same for any grid of axes, but draw everything twice and measure it twice more.
    """
    room = ax.figure.bbox.padded(-_PAD_PT).get_points()
    for _ in range(2):
        outer, inner = ax.get_tightbbox(renderer, for_layout_only=True) or ax.bbox, ax.bbox.frozen()
        fitted = Bbox(room + inner.get_points() - outer.get_points())
        if min(fitted.size) <= 0:
            return
        ax.set_position(fitted.transformed(ax.figure.transFigure.inverted()))
        # A wide legend overhangs narrower axes by more.
        if fitted.width >= inner.width:
            return
