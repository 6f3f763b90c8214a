import json
import re
import shutil

import numpy as np
import pytest
import rasterio

from groundstation.errors import BadInputError
from groundstation.fields.elevation import read_elevation
from groundstation.fields.frame import LocalFrame
from groundstation.fields.relief import Relief
from groundstation.simulator import Scenario
from groundstation.simulator.land import Land
from tests.support.ground import FRAME, HOME
from tests.support.hills import bowl_m, write_model

FEET = {"crs": "EPSG:2232", "transform": rasterio.Affine(10, 0, 3_000_000, 0, -10, 1_600_000)}
IN_COLORADO = LocalFrame(39.48, -105.5)


def slope_m(east, north):
    return 100 + 0.1 * east - 0.05 * north


def heights(path, points_m, **options):
    return read_elevation(path, FRAME, 500, **options).heights_m(FRAME.to_degrees(points_m))


def write(path, grid, units=None, **place):
    with rasterio.open(path, "w", "GTiff", *grid.shape[::-1], 1, dtype=grid.dtype, **place) as model:
        model.write(grid, 1)
        model.units = (units,)
    return path


def test_real_models_give_their_cells_heights_also_as_a_folder_of_tiles(samples, tmp_path):
    for each in json.loads((samples / "terrain/index.json").read_bytes()):
        path, answer = samples / "terrain" / each["file"], each["answer"]
        if "francisco" in path.name:
            for tile in path.parent.glob("san-francisco*"):
                shutil.copyfile(tile, tmp_path / tile.name)
            path = tmp_path
        cells = answer["cell_centres"]
        model = read_elevation(path, LocalFrame(cells[1]["lat"], cells[1]["lon"]), 2000, answer["crs_inferred"])
        found = model.heights_m([(cell["lon"], cell["lat"]) for cell in cells])
        assert found == pytest.approx([cell["value"] for cell in cells], abs=0.02)


def test_a_slope_is_exact_between_the_cells_and_only_the_part_in_reach_is_read(tmp_path):
    path, points_m = (
        write_model(tmp_path / "a.tif", slope_m, 10, 3000),
        np.random.default_rng(1).uniform(-340, 340, (50, 2)),
    )
    assert heights(path, points_m) == pytest.approx(slope_m(*points_m.T), abs=0.001)
    assert np.isnan(heights(path, [(0, 600)])).all()


@pytest.mark.parametrize("mark", [np.nan, -9999, -32768, 3.4e38])
def test_a_hole_is_unknown_and_no_pad_can_stand_in_it(tmp_path, mark):
    path = write_model(tmp_path / "a.tif", lambda east, north: np.where(np.hypot(east - 15, north) < 6, mark, 50))
    assert np.isnan(heights(path, [(0, 0), (15, 0), (21, 2)])).tolist() == [False, True, True]
    with pytest.raises(BadInputError, match=r"no height at drone 2's pad, 13\.1635"):
        Land(Scenario(2, HOME, dem=path))


def test_an_srtm_tile_is_placed_by_its_name(tmp_path):
    np.repeat(np.arange(1201), 1201).astype(">i2").tofile(tmp_path / "N13E102.hgt")
    assert heights(tmp_path / "N13E102.hgt", [(0, 0)]) == pytest.approx([(14 - HOME[0]) * 1200], abs=0.01)


def test_feet_are_converted_where_told_and_never_guessed(tmp_path):
    grid = np.full((2000, 2000), 1000, "int16")

    def height(path, **options):
        return read_elevation(path, IN_COLORADO, 3000, **options).tiles[0].heights_m.max()

    assert height(write(tmp_path / "told.tif", grid, "ft", **FEET)) == pytest.approx(304.8)
    assert height(write(tmp_path / "vertical.tif", grid, **FEET | {"crs": "EPSG:2232+6360"})) == pytest.approx(
        304.8, 1e-4
    )
    with pytest.raises(BadInputError, match="does not say what its heights are in"):
        height(write(tmp_path / "untold.tif", grid, **FEET))
    assert height(tmp_path / "untold.tif", unit="m") == 1000


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("far.tif", "has no ground within"),
        ("photo.tif", "is a picture"),
        ("bare.asc", "does not say its CRS"),
        ("damaged.tif", "may be damaged"),
        ("hill.hgt", "must keep its name"),
        ("notes.txt", "is not an elevation model"),
        ("empty", "holds no elevation model"),
    ],
)
def test_a_model_that_cannot_serve_is_refused_with_its_cause(tmp_path, name, words):
    write(tmp_path / "far.tif", np.ones((9, 9), "int16"), "m", **FEET)
    write(tmp_path / "photo.tif", np.ones((9, 9), "uint8"), **FEET)
    (tmp_path / "bare.asc").write_text("ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n1 2\n3 4\n")
    (tmp_path / "empty").mkdir()
    for each in ("damaged.tif", "hill.hgt", "notes.txt"):
        (tmp_path / each).write_bytes(b"II*\0nonsense")
    with pytest.raises(BadInputError, match=words):
        heights(tmp_path / name, [(0, 0)])


@pytest.mark.parametrize("word", ["abc", "*****", "-", "#N/A", "1O.5"])
def test_a_word_among_the_heights_of_a_grid_is_refused_and_not_taken_for_sea_level(tmp_path, word):
    path = tmp_path / "hill.asc"
    path.write_text(f"ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 5\n1e1 -2.5\n3 {word}\n")
    with pytest.raises(BadInputError, match=f"Line 7 of .* has '{re.escape(word)}'"):
        heights(path, [(0, 0)])


def test_a_model_may_be_larger_than_any_file_that_is_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("groundstation.files.MAX_FILE_BYTES", 1000)
    assert read_elevation(write_model(tmp_path / "dem.tif", bowl_m), FRAME, 500).cell_m == pytest.approx(5)


def test_tiles_that_disagree_where_they_overlap_are_refused(tmp_path):
    write_model(tmp_path / "dsm.tif", lambda east, north: bowl_m(east, north) + 4, reach_m=100)
    write_model(tmp_path / "dtm.tif", bowl_m)
    with pytest.raises(BadInputError, match=r"dsm\.tif and dtm\.tif differ by 4\.0 m"):
        read_elevation(tmp_path, FRAME, 500)


@pytest.mark.parametrize("wests", [(179.99,), (179.98, -180.0)])
def test_a_model_in_degrees_is_read_across_the_antimeridian(tmp_path, wests):
    for west in wests:
        place = {"crs": "EPSG:4326", "transform": rasterio.Affine(1e-3, 0, west, 0, -1e-3, -16.79)}
        with rasterio.open(tmp_path / f"{west}.tif", "w", "GTiff", 20, 20, 1, dtype="float32", **place) as model:
            model.write(np.tile((west % 360 - 179 + (np.arange(20) + 0.5) / 1000) * 1000, (20, 1)), 1)
    frame = LocalFrame(-16.8, 179.999)
    model, places = read_elevation(tmp_path, frame, 500), np.array([(179.998, -16.8), (-179.998, -16.8)])
    assert model.heights_m(places) == pytest.approx([998, 1002], abs=0.01)
    assert Relief(model, frame).at(frame.to_metres(places)) == pytest.approx([998, 1002], abs=0.01)
