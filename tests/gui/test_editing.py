import itertools
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QPointF, Qt

from groundstation.aircraft import DroneSnapshot, load_profile
from groundstation.fields import read_obstacles, read_plots
from groundstation.gui.map.editor import Tool
from tests.support.ground import FRAME, box, write_geojson


def place(east, north):
    return FRAME.to_degrees((east, north)).tolist()


@pytest.fixture
def editing(operator, tmp_path):
    operator.choose(operator.window.plots.open, write_geojson(tmp_path / "a.geojson", [box("1", 0, 0, 100, 100)]))
    return operator


def draw(operator, tool, *corners):
    operator.click(operator.window.plots.tools[tool])
    for corner in corners:
        operator.tap(*place(*corner))
    operator.click(operator.window.plots.finish)


def areas(operator):
    return {plot.id: round(plot.area_ha, 2) for plot in operator.model.spec.plots.plots}


def test_plots_are_drawn_split_reshaped_and_deleted_and_all_of_it_is_undone(editing):
    page, view = editing.window.plots, editing.window.map
    draw(editing, Tool.PLOT, (105, 0), (125, 0), (125, 100), (105, 100))
    editing.tap(*place(50, 50))
    draw(editing, Tool.SPLIT, (-10, 40), (103, 40))
    assert sorted(areas(editing).values()) == [0.2, 0.4, 0.6]
    editing.tap(*place(50, 20))
    origin = QPointF(*view.frame.to_metres(place(0, 0)).tolist())
    assert view.drag(origin, origin + QPointF(0, -20), finished=True)
    assert sorted(areas(editing).values()) == [0.2, 0.5, 0.6]
    editing.click(page.delete)
    assert sorted(areas(editing).values()) == [0.2, 0.6]
    for _ in range(4):
        editing.click(page.undo)
    assert areas(editing) == {"1": 1}
    editing.click(page.redo)
    assert areas(editing) == {"1": 1, "2": 0.2}


def test_an_outline_that_crosses_itself_is_refused_and_stays_to_be_mended(editing):
    draw(editing, Tool.PLOT, (105, 0), (125, 100), (125, 0), (105, 100))
    assert ("crosses itself" in editing.banner, areas(editing)) == (True, {"1": 1})
    for key in (Qt.Key.Key_Backspace, Qt.Key.Key_Return):
        editing.qtbot.keyClick(editing.window.map, key)
    assert areas(editing) == {"1": 1, "2": 0.1}


def test_what_is_set_and_drawn_is_saved_as_the_readers_take_it(editing, tmp_path):
    page = editing.window.plots
    editing.tap(*place(50, 50))
    for field, text in ((page.rate, "12,5"), (page.angle, "45"), (page.pinned, "2")):
        editing.type(field, text)
    draw(editing, Tool.OBSTACLE, (20, 20))
    editing.type(page.top, "12")
    draw(editing, Tool.ZONE, (60, 60), (80, 60), (80, 80))
    editing.choose(page.save, tmp_path / "saved")
    editing.wait(lambda: "Saved" in editing.banner)
    (plot,) = read_plots(tmp_path / "saved.geojson").plots
    assert (plot.id, plot.rate_l_ha, plot.angle_deg, plot.pinned_to) == ("1", 12.5, 45, 2)
    saved = read_obstacles(tmp_path / "saved-obstacles.geojson").obstacles
    assert [(each.solid, each.radius_m, each.height_m) for each in saved] == [(True, 5, 12), (False, 0, None)]


def test_a_boundary_is_traced_from_a_drones_position_and_an_unsaved_draft_is_kept(
    editing, monkeypatch, own_data_folder
):
    model, editor = editing.model, editing.window.map.editor
    model.ui.drone = 7
    editing.click(editing.window.plots.tools[Tool.WALK])
    for (x1, y1), (x2, y2) in itertools.pairwise([(0, -10), (50, -10), (50, -50), (0, -50), (0, -10)]):
        for step in range(10):
            lon, lat = place(x1 + (x2 - x1) * step / 10, y1 + (y2 - y1) * step / 10)
            with monkeypatch.context() as patch:
                patch.setattr(
                    model.switch, "station", SimpleNamespace(drones=[DroneSnapshot(7, load_profile(), lat, lon)])
                )
                editor.follow_drone()
    editing.click(editing.window.plots.finish)
    assert areas(editing) == {"1": 1, "2": 0.2}
    editing.click(editing.window.plots.new)
    assert [len(read_plots(path).plots) for path in own_data_folder.glob("drafts/*")] == [2]
