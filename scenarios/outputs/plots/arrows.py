"""Arrowheads on one-way rails, as many as there is room for."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from ots.arrays import Floats
from scenarios.outputs.plots.style import INK

# Along the rail and across it, in sizes.
_HEAD = np.array([(0.6, 0), (-0.5, 0.42), (-0.25, 0), (-0.5, -0.42), (0.6, 0)])


class Arrows(Artist):
    """Chooses the arrows when it is drawn, since only then is the scale known. The longest rails come first.

    `rails` has each one's start and end, and `size` is in points. Arrows in a line are `spacing` sizes apart.
    """

    zorder = 3.5

    def __init__(self, rails: Floats, size: float, spacing: float) -> None:
        super().__init__()
        self._rails, self._size, self._spacing = rails, size, spacing
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = self.axes
        assert isinstance(ax, Axes)
        size = float(np.asarray(renderer.points_to_pixels(self._size)))
        rails = ax.transData.transform(self._rails.reshape(-1, 2)).reshape(-1, 2, 2)
        middles, headings = _spaced(rails, size, self._spacing)
        if len(middles):
            across = headings[:, ::-1] * [-1, 1]
            heads = middles[:, None] + size * _HEAD @ np.stack([headings, across], axis=1)
            path = Path.make_compound_path_from_polys(heads[:, :-1])
            patch = PathPatch(path, fc=INK, ec="white", lw=self._size / 14, transform=IdentityTransform())
            patch.set(clip_box=ax.bbox, gid="one-way")
            patch.draw(renderer)


def _spaced(rails: Floats, size: float, spacing: float) -> tuple[Floats, Floats]:
    """The middles and headings of the rails that get an arrow. Those that point the same way keep further apart."""
    along = rails[:, 1] - rails[:, 0]
    lengths = np.hypot(*along.T)
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    middles, headings = rails.mean(axis=1)[order], along[order] / lengths[order, None]
    points, is_free = middles @ [1, 1j], np.ones(len(order), dtype=np.bool_)
    for k in range(len(order)):
        if is_free[k]:
            near = np.flatnonzero(np.abs(points - points[k]) <= spacing * size)
            offsets = middles[near] - middles[k]
            in_line = np.abs(offsets @ (headings[k, ::-1] * [-1, 1])) < size
            hidden = (np.hypot(*offsets.T) < 1.8 * size) | (in_line & (headings[near] @ headings[k] > 0.7))
            is_free[near[hidden & (near > k)]] = False
    return middles[is_free], headings[is_free]
