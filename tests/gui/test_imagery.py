import contextlib
import http.server
import io
import sqlite3
import threading

import numpy as np
import pytest
import rasterio
from PIL import Image
from pyproj import Transformer

from groundstation.errors import BadInputError
from groundstation.gui.map.tiles import open_source, tiles_over
from tests.support.ground import FRAME, HOME, box, write_geojson

GREEN = (0, 200, 0)


def green():
    Image.new("RGB", (256, 256), GREEN).save(data := io.BytesIO(), "PNG")
    return data.getvalue()


@contextlib.contextmanager
def tile_server():
    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.end_headers()
            self.wfile.write(green())

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        (thread := threading.Thread(target=server.serve_forever)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        finally:
            server.shutdown()
            thread.join()


@pytest.fixture
def viewer(operator, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    operator.choose(operator.window.plots.open, write_geojson(tmp_path / "a.geojson", [box("1", 0, 0, 100, 100)]))
    return operator


def show(viewer, imagery):
    viewer.window.settings.imagery.setText(str(imagery))
    viewer.window.settings.load_imagery()


def is_green(viewer, east, north):
    pixel = viewer.pixel(*FRAME.to_degrees((east, north)))
    return viewer.window.map.viewport().grab().toImage().pixelColor(pixel).getRgb()[:3] == GREEN


def test_a_servers_tiles_are_kept_for_the_job_and_shown_with_the_server_gone(viewer):
    with tile_server() as address:
        viewer.window.settings.show()
        show(viewer, address)
        viewer.click(viewer.window.settings.keep)
        kept, _, _, _, wanted, *_ = viewer.banner.split()
        assert int(kept) == int(wanted) > 7
    show(viewer, address)
    viewer.wait(lambda: is_green(viewer, -10, 50))
    assert viewer.model.preferences.imagery == address


def test_an_mbtiles_file_is_shown_with_its_credit(viewer, tmp_path):
    with contextlib.closing(sqlite3.connect(path := tmp_path / "a b#.mbtiles")) as db, db:
        db.executescript(
            "CREATE TABLE metadata (name, value); CREATE TABLE tiles (zoom_level, tile_column, tile_row, tile_data)"
        )
        db.execute("INSERT INTO metadata VALUES ('attribution', '<a>Survey</a>')")
        for z, x, y in tiles_over((HOME[1] - 0.002, HOME[0] - 0.002, HOME[1] + 0.002, HOME[0] + 0.002), 16):
            db.execute("INSERT INTO tiles VALUES (?, ?, ?, ?)", (z, x, 2**z - 1 - y, green()))
    show(viewer, path)
    viewer.wait(lambda: is_green(viewer, -10, 50))
    assert viewer.window.map.imagery.source.attribution == "Survey"


def test_a_geotiff_in_another_crs_lies_where_it_should(viewer, tmp_path):
    east, north = Transformer.from_crs(4326, 32648).transform(*HOME)
    grid = rasterio.Affine(1, 0, east - 30, 0, -1, north + 40)
    with rasterio.open(path := tmp_path / "a.tif", "w", "GTiff", 20, 20, 3, "EPSG:32648", grid, "uint8") as file:
        file.write(np.broadcast_to(np.array(GREEN, np.uint8)[:, None, None], (3, 20, 20)))
    show(viewer, path)
    viewer.wait(lambda: is_green(viewer, -20, 30))
    assert [is_green(viewer, *place) for place in ((-12, 38), (-8, 30), (-20, 43))] == [True, False, False]


@pytest.mark.parametrize(("name", "words"), [("a.mbtiles", "no MBTiles"), ("a.tif", "no GeoTIFF")])
def test_what_is_no_imagery_says_so(tmp_path, name, words):
    (tmp_path / name).write_text("not a picture")
    with pytest.raises(BadInputError, match=words):
        open_source(str(tmp_path / name))
    with pytest.raises(BadInputError, match="needs"):
        open_source("http://127.0.0.1:1/tiles")
