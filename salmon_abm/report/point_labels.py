"""Names beside the points of a scatter plot, such as brood years, placed so that none covers another."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from salmon_abm.report.layout import SMALLEST
from salmon_abm.report.lettering import SIZE, width

# In points: the radius of a mark, and how far from it a name is tried.
_MARK = 3.5
_REACHES = (4.0, 10.0, 17.0, 25.0, 34.0)
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


def _covers(low: np.ndarray, high: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    meets = (low[..., None, :] < boxes[:, 2:]) & (high[..., None, :] > boxes[:, :2])
    return np.logical_or.reduce(meets.all(axis=-1), axis=-1)


class PointLabels(Artist):
    """They are placed when drawn, since only then is the size of the axes known. A name with no room is left out."""

    zorder = 4

    def __init__(self, points: list[tuple[float, float]], labels: list[str]) -> None:
        super().__init__()
        self.points, self.labels = points, labels
        self.set_in_layout(False)

    def places(self) -> Iterator[tuple[str, np.ndarray, Bbox]]:
        """Each name that has room, with its point and its box, in pixels."""
        assert self.axes and self.figure
        unit, frame = self.figure.dpi / 72, self.axes.bbox
        points = self.axes.transData.transform(np.reshape(self.points, (-1, 2)))
        taken = np.hstack([points - _MARK * unit, points + _MARK * unit])
        sides, reaches = np.tile(_SIDES, (len(_REACHES), 1)), np.repeat(_REACHES, len(_SIDES))[:, None] * unit
        for label, point in zip(self.labels, points, strict=True):
            half = np.array([width(label) * SMALLEST / SIZE + 2, SMALLEST]) / 2 * unit
            centres = point + sides * (half + reaches)
            low, high = centres - half, centres + half
            # A name's leader, as points along it. It may cross no name, and no name may cover it.
            leaders = point + np.linspace(0.2, 0.95, 6)[:, None, None] * (np.clip(point, low, high) - point)
            free = ((low >= frame.min) & (high <= frame.max)).all(axis=1) & ~_covers(low, high, taken)
            free &= ~_covers(leaders, leaders, taken[len(points) :]).any(axis=0)
            for best in np.flatnonzero(free & frame.padded(1).contains(*point))[:1]:
                taken = np.vstack([taken, [*low[best], *high[best]], np.tile(leaders[:, best], 2)])
                yield label, point, Bbox([low[best], high[best]])

    def draw(self, renderer: RendererBase) -> None:
        assert self.figure
        pixels = IdentityTransform()
        name = Text(
            size=SMALLEST, color="#333333", ha="center", va="center_baseline", transform=pixels, figure=self.figure
        )
        leader = Line2D([], [], color="#555555", linewidth=0.5, transform=pixels, figure=self.figure)
        # It keeps a name legible over a curve or a cloud of points.
        ground = Rectangle((0, 0), 1, 1, facecolor="white", alpha=0.7, linewidth=0, transform=pixels)
        for label, point, box in self.places():
            ground.set_bounds(*box.bounds)
            ground.draw(renderer)
            nearest = np.clip(point, box.min, box.max)
            if np.hypot(*(nearest - point)) > 2 * _MARK * self.figure.dpi / 72:
                leader.set_data(*np.transpose([point, nearest]))
                leader.draw(renderer)
            name.set(text=label, position=box.get_points().mean(axis=0))
            name.draw(renderer)
