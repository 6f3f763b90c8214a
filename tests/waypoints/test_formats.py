import json
import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.errors import BadInputError
from groundstation.waypoints import Command, Frame, Item, qgc_plan, read_mission, wpl, write_mission
from groundstation.waypoints.compare import first_difference
from tests.support.ground import mission_of, pump, waypoint, zigzag

positions = st.builds(
    Item,
    st.sampled_from([16, 21, 22]),
    st.sampled_from([0, 3, 10]),
    x=st.integers(-900_000_000, 900_000_000),
    y=st.integers(-1_800_000_000, 1_800_000_000),
    z=st.integers(0, 99999).map(lambda cm: cm / 100),
)


@given(st.lists(positions | st.booleans().map(pump), max_size=12), st.sampled_from([wpl, qgc_plan]))
def test_both_formats_keep_every_position_exactly(items, module):
    mission = mission_of(*items)
    assert module.parse(module.dump(mission), "file") == mission


@pytest.mark.parametrize(
    ("name", "rows"),
    [("six-items.waypoints", 6), ("829-items.waypoints", 829), ("simple.plan", 7), ("survey.plan", 14)],
)
def test_public_missions_read_whole(samples, name, rows):
    assert len(read_mission(samples / "missions" / name).rows) == rows


def test_an_item_that_cannot_be_expanded_is_named(samples):
    with pytest.raises(BadInputError, match="item 2 is a StructureScan"):
        read_mission(samples / "missions/structure-scan.plan")


def test_a_jump_follows_its_target_through_a_plans_own_numbering():
    document = json.loads(qgc_plan.dump(mission_of(waypoint(1, 1), waypoint(2, 2), Item(177, params=(20, 3, 0, 0)))))
    for item in document["mission"]["items"]:
        item["doJumpId"] *= 10
    assert qgc_plan.parse(json.dumps(document), "file").items[2].params[:2] == (2, 3)


def test_a_file_with_no_home_row_keeps_its_take_off():
    text = "QGC WPL 110\n0 1 3 22 0 0 0 0 0 0 10 1\n1 0 3 16 0 0 0 0 1 2 10 1\n2 0 2 177 1 1 0 0 0 0 0 1\n"
    items = wpl.parse(text, "file").items
    assert [item.command for item in items] == [22, 16, 177]
    assert items[2].params[0] == 2


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\t", ";").replace(".", ",").encode(),
        lambda text: text.replace("\t", ",").replace("\n", "\n\n# note\n").encode(),
    ],
)
def test_a_mission_reads_as_editors_and_spreadsheets_save_it(tmp_path, change):
    (tmp_path / "m.txt").write_bytes(change(wpl.dump(zigzag(4))))
    assert read_mission(tmp_path / "m.txt") == zigzag(4)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "does not start with"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 1 2", "line 2 has 10 columns"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 north 2 0 1", "'north' is not a number"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 102.9 13.1 0 1", "swapped"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 1 2 0 1\n2 0 3 16 0 0 0 0 1 2 5 1", "numbered 2, not 1"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 1 2 nan 1", "no altitude"),
        ("QGC WPL 110\n0 1 0 16 0 0 0 0 nan 2 5 1", "half a position"),
        ("QGC WPL 110\n0 1 0 16.5 0 0 0 0 1 2 0 1", "command is 16.5"),
        ('{"mission": {"items": [{"command": 16}]}}', "item 1 needs a command"),
        ('{"mission": ', "not valid JSON at line 1"),
    ],
)
def test_a_broken_mission_names_the_place(tmp_path, text, complaint):
    (tmp_path / "m").write_text(text)
    with pytest.raises(BadInputError, match=complaint):
        read_mission(tmp_path / "m")


def test_writing_overwrites_nothing(tmp_path):
    (tmp_path / "m.waypoints").write_text("mine")
    with pytest.raises(BadInputError, match="already exists"):
        write_mission(zigzag(3), tmp_path / "m.waypoints")
    assert (tmp_path / "m.waypoints").read_text() == "mine"


def test_what_arducopter_changes_in_storing_an_item_is_no_difference():
    sent = [replace(waypoint(1, 1), frame=6, params=(2.5, 3, 0, math.nan), z=10.006), pump(True)]
    read = [replace(waypoint(1, 1), params=(2, 0, 0, 0)), replace(pump(True), frame=0)]
    assert first_difference(sent, read) is None


@pytest.mark.parametrize(
    "change",
    [
        {"x": waypoint(1, 1).x + 1},
        {"z": 10.02},
        {"z": math.nan},
        {"frame": Frame.ABOVE_SEA},
        {"command": Command.NAV_LAND},
    ],
)
def test_any_change_of_meaning_is_a_difference(change):
    assert "item 1" in first_difference([waypoint(1, 1)], [replace(waypoint(1, 1), **change)])


def test_a_pump_that_came_back_on_is_a_difference():
    assert first_difference([pump(False)], [pump(True)]) == "item 1 (DO_SPRAYER) has parameter 1 at 1, not 0"


@pytest.mark.parametrize("versions", [(2, 2), (1, 3)])
def test_a_plan_of_a_newer_version_is_refused(versions):
    document = json.loads(qgc_plan.dump(zigzag(3)))
    document["version"], document["mission"]["version"] = versions
    with pytest.raises(BadInputError, match="has format version"):
        qgc_plan.parse(json.dumps(document), "file")


@pytest.mark.parametrize("command", [80, 192, 31000])
def test_a_rarer_command_with_a_position_is_not_rounded_to_whole_degrees(command):
    (item,) = wpl.parse(f"QGC WPL 110\n0 0 3 {command} 0 0 0 0 13.16 102.92 5 1", "file").items
    assert (item.x, item.y) == (131_600_000, 1_029_200_000)


def test_a_complex_item_with_a_broken_name_is_told_in_printable_text():
    with pytest.raises(BadInputError, match=r"item 1 is a \? that"):
        qgc_plan.parse(json.dumps({"mission": {"items": [{"type": "ComplexItem", "complexItemType": "\ud800"}]}}), "f")
