"""Imagery as web-Mercator tiles: from an MBTiles or GeoTIFF file, or from an address, with a cache on disk."""

from __future__ import annotations

import contextlib
import hashlib
import http.client
import io
import math
import re
import sqlite3
import time
import urllib.error
import urllib.request
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from groundstation import __version__
from groundstation.errors import BadInputError
from groundstation.files import data_folder

Tile = tuple[int, int, int]  # zoom, column, and row from the north
Box = tuple[float, float, float, float]  # west, south, east, north

SIZE = 256
EQUATOR_M = 40_075_016.686
_MOST_BYTES = 2**22
_OFFLINE_S = 30.0


class TileSource(Protocol):
    zooms: range
    attribution: str

    def read(self, tile: Tile) -> bytes | None:
        """An image file, if there is one. It may block."""


def open_source(text: str, attribution: str = "") -> TileSource:
    if re.match(r"https?://", text):
        return Server(text, attribution)
    if not (path := Path(text)).is_file():
        raise BadInputError(
            f"The imagery {text} does not exist. Choose an MBTiles or GeoTIFF file, or give a tile address."
        )
    source = MbTiles(path) if path.suffix.lower() == ".mbtiles" else GeoTiff(path)
    source.attribution = attribution or source.attribution
    return source


def tiles_over(box: Box, zoom: int) -> Iterator[Tile]:
    def row(lat: float) -> int:
        return int((1 - math.asinh(math.tan(math.radians(min(85, max(-85, lat))))) / math.pi) / 2 * 2**zoom)

    west, east = (int((lon + 180) / 360 * 2**zoom) for lon in (box[0], box[2] + 360 * (box[2] < box[0])))
    return ((zoom, x % 2**zoom, y) for x in range(west, east + 1) for y in range(row(box[3]), row(box[1]) + 1))


def corner(zoom: int, x: int, y: int) -> tuple[float, float]:
    """Longitude and latitude of a tile's north-west corner."""
    return x / 2**zoom * 360 - 180, math.degrees(math.atan(math.sinh(math.pi * (1 - 2 * y / 2**zoom))))


class MbTiles:
    def __init__(self, path: Path) -> None:
        self._uri = f"{path.absolute().as_uri()}?mode=ro"
        try:
            with contextlib.closing(sqlite3.connect(self._uri, uri=True)) as db:
                about = dict(db.execute("SELECT name, value FROM metadata"))
                least, most = db.execute("SELECT min(zoom_level), max(zoom_level) FROM tiles").fetchone()
            self.zooms = range(max(0, least), min(24, most) + 1)
        except (sqlite3.Error, TypeError):
            raise BadInputError(f"{path} is no MBTiles file, or holds no tiles. Export it again.") from None
        if about.get("format") == "pbf" or not self.zooms:
            raise BadInputError(f"{path} holds vector tiles, or none. Export it as PNG or JPEG tiles.")
        self.attribution = re.sub(r"<[^>]*>", "", str(about.get("attribution", "")))

    def read(self, tile: Tile) -> bytes | None:
        zoom, x, y = tile
        query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        with (
            contextlib.suppress(sqlite3.Error, TypeError),
            contextlib.closing(sqlite3.connect(self._uri, uri=True)) as db,
        ):
            return bytes(db.execute(query, (zoom, x, 2**zoom - 1 - y)).fetchone()[0])  # Its rows count from the south.
        return None


class GeoTiff:
    def __init__(self, path: Path) -> None:
        import rasterio

        self._path, self.zooms = path, range(8, 23)
        try:
            with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as file:
                placed, kind, self.attribution = (
                    bool(file.crs),
                    file.dtypes[0],
                    file.tags().get("TIFFTAG_COPYRIGHT", ""),
                )
        except rasterio.errors.RasterioError:
            raise BadInputError(f"{path} is no GeoTIFF. Choose a .tif or an .mbtiles file.") from None
        if not placed or kind != "uint8":
            raise BadInputError(f"{path} has no CRS, or is not in 8-bit colour. Export it as an RGB GeoTIFF.")

    def read(self, tile: Tile) -> bytes | None:
        import rasterio
        from PIL import Image
        from rasterio.vrt import WarpedVRT

        zoom, x, y = tile
        side_m = EQUATOR_M / 2**zoom
        grid = rasterio.Affine(
            side_m / SIZE, 0, x * side_m - EQUATOR_M / 2, 0, -side_m / SIZE, EQUATOR_M / 2 - y * side_m
        )
        with contextlib.suppress(rasterio.errors.RasterioError), rasterio.open(self._path, driver="GTiff") as file:
            alpha = rasterio.enums.ColorInterp.alpha not in file.colorinterp
            with WarpedVRT(file, crs="EPSG:3857", transform=grid, width=SIZE, height=SIZE, add_alpha=alpha) as warped:
                bands = warped.read([1, 2, 3, warped.count] if warped.count > 3 else [1, 1, 1, warped.count])
            if bands[3].any():
                Image.fromarray(bands.transpose(1, 2, 0).copy()).save(data := io.BytesIO(), "PNG", compress_level=0)
                return data.getvalue()
        return None


class Server:
    def __init__(self, address: str, attribution: str) -> None:
        if not all(f"{{{key}}}" in address for key in "zxy"):
            raise BadInputError("A tile address needs {z}, {x} and {y} in it, such as https://HOST/{z}/{x}/{y}.png.")
        self._address, self.attribution, self.zooms = address, attribution, range(20)
        self._folder = data_folder() / "tiles" / hashlib.sha256(address.encode()).hexdigest()[:16]
        self._offline_until = 0.0

    def read(self, tile: Tile) -> bytes | None:
        path = self._folder / "-".join(map(str, tile))
        with contextlib.suppress(OSError):
            return path.read_bytes()
        if data := self._fetch(tile):
            with contextlib.suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
                path.with_suffix(".new").write_bytes(data)
                path.with_suffix(".new").replace(path)
        return data

    def _fetch(self, tile: Tile) -> bytes | None:
        if time.monotonic() < self._offline_until:
            return None
        url = re.sub(r"\{([zxy])\}", lambda found: str(tile["zxy".index(found[1])]), self._address)
        try:
            request = urllib.request.Request(url, headers={"User-Agent": f"groundstation/{__version__}"})
            with urllib.request.urlopen(request, timeout=4) as answer:
                data: bytes = answer.read(_MOST_BYTES)
        except urllib.error.HTTPError as error:
            error.close()
            return None
        except (OSError, ValueError, http.client.HTTPException):
            self._offline_until = time.monotonic() + _OFFLINE_S
            return None
        return data if data.startswith((b"\x89PNG", b"\xff\xd8", b"RIFF")) else None  # A hotspot's log-in page is none.
