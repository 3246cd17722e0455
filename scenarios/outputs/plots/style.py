"""What all pictures share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from ots.arrays import Floats
from scenarios.outputs.documents.documents import Document

BLUE, ORANGE, GREEN, PURPLE, RED, SKY = "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9"
INK, GREY, PALE = "#1d2733", "#6b7580", "#d9dee3"
SERIES = tuple(zip((BLUE, ORANGE, GREEN, PURPLE, RED, SKY, INK, GREY), "os^DvPX*", strict=True))
SIZE = (5.0, 3.5)
FONT_PT = 9

_UNITS = {1: "m", 0.001: "mm", 0.01: "cm", 1000: "km", 0.3048: "ft", 0.0254: "in"}
# For names in scripts that Matplotlib's own font lacks.
_FALLBACKS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS", "Noto Sans")


def prepare(ax: Axes | None, xlabel: str, ylabel: str, size: tuple[float, float] = SIZE) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.set_xlabel(plain(xlabel), **as_typed())
    ax.set_ylabel(plain(ylabel), **as_typed())
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(GREY)
    ax.tick_params(labelsize=FONT_PT, color=GREY)
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z,.10g}"))
    return ax


def as_typed(size: float = FONT_PT) -> dict[str, Any]:
    """Options for users' text: $ is not mathematics, and any script has a font if one is installed."""
    return {"parse_math": False, "fontfamily": list(_fonts()), "fontsize": size}


@cache
def _fonts() -> tuple[str, ...]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return "DejaVu Sans", *(name for name in _FALLBACKS if name in installed), "sans-serif"


def plain(text: str, most: int = 70) -> str:
    """One line that any file format can hold."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", text)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def legend(ax: Axes, handles: Sequence[Any] | None = None, columns: int = 2) -> None:
    """Under the axes, where it can hide nothing."""
    below = ax.transAxes + ScaledTranslation(0, -0.47, ax.figure.dpi_scale_trans)
    shown = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.4,
        handletextpad=1,
        prop={"family": list(_fonts()), "size": FONT_PT - 0.5},
    )
    for text in shown.get_texts():
        text.set_parse_math(False)


def name_rows(ax: Axes, names: Sequence[str]) -> None:
    """One row for each name, from the top down."""
    ax.set_yticks(range(len(names)), [plain(name, 24) for name in names], **as_typed())
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(axis="x", color=PALE)


def say_instead(ax: Axes, text: str) -> Axes:
    ax.set_axis_off()
    ax.text(0.5, 0.5, text, ha="center", va="center", color=GREY, transform=ax.transAxes, fontsize=FONT_PT)
    return ax


def length_unit(results: Document) -> str:
    if "plant" not in results:
        return "the plant's unit"
    metres = results["plant"]["metres_per_unit"]
    return _UNITS.get(metres, f"units of {metres:g} m")


def intervals(outcomes: Sequence[Document], metric: str) -> tuple[Floats, Floats]:
    """The means and half-widths, with NaN for what is missing."""
    mean, high = (
        np.array([each["metrics"][metric][key] for each in outcomes], dtype=float) for key in ("mean", "high")
    )
    return mean, np.nan_to_num(high - mean).clip(min=0)
