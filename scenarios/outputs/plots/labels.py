"""Station names that keep out of each other's way."""

import unicodedata
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from ots.arrays import Bools, Floats
from scenarios.outputs.plots.style import INK, as_typed, plain

_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)], dtype=float)
_GAP_PT = 4


class Labels(Artist):
    """Places each name when it is drawn, since only then is the scale known. One with no room is left out.

    Names come most important first. Each prefers the side that its `outward` vector points to, keeps clear
    of the `points` and of the names before it, and if it can, of the `rails`.
    """

    zorder = 6

    def __init__(self, names: Sequence[str], points: Floats, outward: Floats, rails: Floats, size: float) -> None:
        super().__init__()
        self._names, self._size = [plain(name, 40) for name in names], size
        self._points, self._outward, self._rails = points, outward, rails
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = self.axes
        assert isinstance(ax, Axes)
        pixel = float(np.asarray(renderer.points_to_pixels(1)))
        points, ends = ax.transData.transform(self._points), ax.transData.transform(self._rails.reshape(-1, 2))
        # Each row is a box: its centre, and half its width and height.
        taken = np.column_stack([points, np.full(points.shape, 2.5 * pixel)])
        rails = np.column_stack([(ends[::2] + ends[1::2]) / 2, np.abs(ends[::2] - ends[1::2]) / 2 + 2 * pixel])
        low, high = ax.bbox.get_points()
        for name, point, outward in zip(self._names, points, self._outward, strict=True):
            text = Text(0, 0, name, color=INK, ha="center", va="center_baseline", **as_typed(self._size))
            text.set(figure=ax.figure, transform=IdentityTransform())
            # A browser has fonts that are missing here, and gives each wide character a full square.
            squares = sum(1 if unicodedata.east_asian_width(letter) in "WF" else 0.55 for letter in name)
            width = max(text.get_window_extent(renderer).width, squares * self._size * pixel)
            half = np.array([width / 2 + pixel, 0.68 * self._size * pixel])
            sides = _SIDES[np.argsort(-(_SIDES @ outward) / np.abs(_SIDES).sum(axis=1), kind="stable")]
            centres = point + sides * (half + _GAP_PT * pixel)
            fits = ((centres - half >= low) & (centres + half <= high)).all(axis=1) & ~_meet(centres, half, taken)
            if fits.any():
                centre = centres[np.argmax(fits * (2 - _meet(centres, half, rails)))]
                taken = np.vstack([taken, [*centre, *half]])
                text.set(position=centre, bbox={"boxstyle": "square,pad=0.05", "fc": "#ffffffd0", "lw": 0})
                text.draw(renderer)


def _meet(centres: Floats, half: Floats, boxes: Floats) -> Bools:
    """Whether a box of that size at each of the centres would overlap any of the `boxes`."""
    overlaps: Bools = np.asarray((np.abs(centres[:, None] - boxes[:, :2]) < boxes[:, 2:] + half).all(axis=2))
    return np.asarray(overlaps.any(axis=1))
