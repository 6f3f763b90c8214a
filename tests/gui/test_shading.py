import numpy as np
import pytest

from groundstation.fields.elevation import read_elevation
from groundstation.gui.flags import with_controls
from groundstation.gui.map.shading import shading_of
from tests.support.ground import FRAME
from tests.support.hills import bowl_m, write_model


def shade(tmp_path, heights_m, **size):
    return shading_of(read_elevation(write_model(tmp_path / "model.tif", heights_m, **size), FRAME, 1000), FRAME)


def test_each_contour_lies_where_the_ground_has_its_height(tmp_path):
    shading = shade(tmp_path, bowl_m, reach_m=200)
    assert (shading.interval_m, len(shading.unknown_m), min(shading.contours)) == (1, 0, 1)
    for level_m, pieces_m in shading.contours.items():
        assert bowl_m(*pieces_m.reshape(-1, 2).T) == pytest.approx(level_m, abs=0.15)


def test_a_hole_of_one_cell_is_not_lost_in_a_model_that_is_finer_than_the_picture(tmp_path):
    def pricked_m(east, north):
        return np.where((east == 101.25) & (north == 51.25), np.nan, 0)

    ((west_m, south_m, width_m, depth_m),) = shade(tmp_path, pricked_m, cell_m=0.5, reach_m=500).unknown_m
    assert (0 <= 101.25 - west_m <= width_m, 0 <= 51.25 - south_m <= depth_m) == (True, True)


def test_a_model_that_is_all_hole_is_all_unknown(tmp_path):
    shading = shade(tmp_path, lambda east, north: east * np.nan, reach_m=50)
    area_m2 = shading.area_m.width() * shading.area_m.height()
    assert (shading.contours, shading.unknown_m[:, 2:].prod(axis=1).sum()) == ({}, pytest.approx(area_m2))


def test_a_flag_in_a_message_becomes_its_control_and_a_files_name_stays(qapp):
    assert with_controls("a--dem.tif is in feet. Give --dem-unit m or ft.") == (
        "a--dem.tif is in feet. Give “Heights in” under Ground."
    )
