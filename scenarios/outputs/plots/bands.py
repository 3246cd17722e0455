"""Rails as lines of many widths, each shifted sideways."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from ots.arrays import Floats


class Bands(Artist):
    """`rails` has each one's start and end. Its width, and its shift to the left, are in points.

    All rails of one width make one path. A `LineCollection` makes a path of each, which is slow and makes a large file.
    """

    zorder = 2

    def __init__(self, rails: Floats, widths: Floats, shifts: Floats, colour: str, caps: Any) -> None:
        super().__init__()
        along = rails[:, 1] - rails[:, 0]
        self._shifts = along[:, ::-1] * [-1, 1] * (shifts / np.hypot(*along.T).clip(min=1e-300))[:, None]
        self._rails, self._widths, self._colour, self._caps = rails, widths.round(2), colour, caps
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax, pen = self.axes, renderer.new_gc()
        assert isinstance(ax, Axes)
        ends = ax.transData.transform(self._rails.reshape(-1, 2)).reshape(-1, 2, 2)
        ends += self._shifts[:, None] * renderer.points_to_pixels(1)
        pen.set_foreground(self._colour)
        pen.set_capstyle(self._caps)
        pen.set_clip_rectangle(ax.bbox)
        for width in np.unique(self._widths[self._widths > 0]):
            points = ends[self._widths == width].reshape(-1, 2)
            path = Path(points, np.tile([Path.MOVETO, Path.LINETO], len(points) // 2))
            path.should_simplify = False
            pen.set_linewidth(width)
            renderer.draw_path(pen, path, IdentityTransform())
        pen.restore()
