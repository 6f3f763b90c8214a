"""The tiles under the map, loaded in the background."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from groundstation.errors import OperationError
from groundstation.fields import Plot
from groundstation.fields.frame import LocalFrame
from groundstation.gui.map.tiles import EQUATOR_M, SIZE, Tile, TileSource, corner, tiles_over

_REMEMBERED = 260
_MOST_ON_SCREEN = 110
_COARSER = 4  # How many levels up it looks for a tile that is missing.
_KEPT_ZOOMS, _MOST_KEPT = range(12, 19), 5000
_AROUND_DEG = 0.001


class Imagery:
    def __init__(self, source: TileSource) -> None:
        self.source = source
        self.arrivals = 0
        self.closed = False
        self._pool = ThreadPoolExecutor(2, "window-tiles")
        self._tiles: dict[Tile, Future[QImage | None]] = {}

    def close(self) -> None:
        self.closed = True
        self._pool.shutdown(wait=False, cancel_futures=True)

    def draw(self, painter: QPainter, frame: LocalFrame, view: QRectF, px_m: float) -> Iterator[None]:
        zooms = self.source.zooms
        zoom = round(math.log2(EQUATOR_M * math.cos(math.radians(frame.lat)) * px_m / SIZE))
        (west, south), (east, north) = frame.to_degrees(
            [(view.left(), view.top()), (view.right(), view.bottom())]
        ).tolist()
        if not math.isfinite(west + south + east + north):
            return
        wanted = list(
            itertools.islice(
                tiles_over((west, south, east, north), min(max(zoom, zooms[0]), zooms[-1])), _MOST_ON_SCREEN + 1
            )
        )
        found = filter(None, map(self._best, wanted)) if len(wanted) <= _MOST_ON_SCREEN else ()
        for (z, x, y), image in sorted(dict(found).items(), key=lambda each: each[0]):
            origin, right, below = frame.to_metres([corner(z, x, y), corner(z, x + 1, y), corner(z, x, y + 1)])
            steps = np.r_[(right - origin) / (image.width() - 0.5), (below - origin) / (image.height() - 0.5), origin]
            painter.save()
            painter.setTransform(QTransform(*steps.tolist()), True)
            painter.drawImage(0, 0, image)
            painter.restore()
            yield

    def keep_for(self, plots: Sequence[Plot], progress: Callable[[float], None]) -> tuple[int, int]:
        """Fetch the tiles around these plots, for use offline. Returns how many it has, and how many it wants."""
        boxes = np.array([plot.outline.bounds for plot in plots]) + np.array([-1, -1, 1, 1]) * _AROUND_DEG
        wanted: set[Tile] = set()
        for zoom in _KEPT_ZOOMS:
            level = {tile for box in boxes.tolist() for tile in itertools.islice(tiles_over(box, zoom), _MOST_KEPT + 1)}
            if len(wanted) + len(level) <= _MOST_KEPT:
                wanted |= level
        kept = 0
        for number, tile in enumerate(sorted(wanted)):
            if self.closed:
                raise OperationError("The imagery was changed meanwhile.")
            kept += self.source.read(tile) is not None
            progress(number / len(wanted))
        return kept, len(wanted)

    def _best(self, tile: Tile) -> tuple[Tile, QImage] | None:
        for up in range(min(_COARSER, tile[0] - self.source.zooms[0]) + 1):
            key = tile[0] - up, tile[1] >> up, tile[2] >> up
            loading = self._tiles[key] = self._tiles.pop(key) if key in self._tiles else self._request(key)
            if not loading.done():
                return None
            if image := loading.result():
                return key, image
        return None

    def _request(self, tile: Tile) -> Future[QImage | None]:
        def load() -> QImage | None:
            image = QImage.fromData(self.source.read(tile) or b"")
            return None if image.isNull() else image

        if len(self._tiles) > _REMEMBERED:
            self._tiles.pop(next(iter(self._tiles))).cancel()
        loading = self._pool.submit(load)
        loading.add_done_callback(lambda _: setattr(self, "arrivals", self.arrivals + 1))
        return loading
