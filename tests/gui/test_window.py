import threading

from PySide6.QtCore import Qt

from groundstation.gui import desk
from groundstation.jobs import open_job
from groundstation.jobs.worker import CancelledError
from groundstation.simulator import Fault, Scenario, simulated_drones
from groundstation.waypoints.compare import first_difference
from tests.support.ground import HOME, box, write_geojson

PLOTS = [box(f"p{k}", 90 * k, 40, 80, 60 + 4 * k) for k in range(10)]


def test_the_whole_job_in_four_clicks(operator, tmp_path):
    window = operator.window
    assert (window.allocate_button.isEnabled(), window.allocate_button.toolTip()) == (
        False,
        "Open a file of plots first.",
    )
    operator.open(write_geojson(tmp_path / "plots.geojson", PLOTS))
    assert "10 plots" in window.notice.text()
    (address,) = operator.connect()
    with simulated_drones(Scenario(5, HOME, address, (1, 0.9, 0.75, 0.5, 0.25), speedup=5)) as swarm:
        operator.wait(lambda: operator.column("Charge") == ["100%", "90%", "75%", "50%", "25%"])
        assert operator.column("Ranks by") == ["time"] * 4 + ["energy"]
        assert operator.column("Wh")[4] == "133"
        operator.click(window.allocate_button)
        assert set(window.map.plot_items) == {1, 2, 3, 4, 5}
        assert len({item.brush().color().name() for item in window.map.plot_items.values()}) == 5
        assert len(window.map.drone_marks.data) == 5
        operator.click(window.upload_button)
        assert all(window.fleet.upload_bar(row).text().startswith("verified") for row in range(5))
        assert "Swap its pack" in window.notes.item(0).text()
        for drone, planned in zip(swarm.drones, open_job(window.desk.job.folder).plan.drones, strict=True):
            assert first_difference(planned.sorties[0].mission.items, drone.mission.rows[1:]) is None

        window.rate.setValue(12)
        window.refresh()
        assert not window.upload_button.isEnabled()
    operator.wait(lambda: all(text.startswith("lost") for text in operator.column("Link")))


def test_one_click_takes_the_refined_plan_that_was_on_offer(operator, tmp_path):
    window = operator.window
    operator.open(write_geojson(tmp_path / "plots.geojson", PLOTS))
    (address,) = operator.connect()
    with simulated_drones(Scenario(3, HOME, address, speedup=5)):
        operator.wait(lambda: operator.column("Charge") == ["100%"] * 3)
        operator.click(window.allocate_button)
        offered = window.desk.plan.refined
        assert (
            f"{offered.worst_ratio:.3f} in place of {max(operator.column('Cost / MMS'), key=float)}"
            in window.gain.text()
        )
        operator.click(window.refine_button)
    assert (window.desk.plan.algorithm, window.desk.plan.finish_s) == ("refined", offered.finish_s)
    assert not window.refine_button.isVisible()


def test_obstacles_are_planned_around_and_outlast_a_change_of_plots(operator, tmp_path):
    window, path = operator.window, write_geojson(tmp_path / "plots.geojson", PLOTS)
    operator.open(path)
    operator.open(write_geojson(tmp_path / "wood.geojson", [box("wood", 85, 30, 90, 90)]), window.obstacles_button)
    operator.open(path)
    (address,) = operator.connect()
    with simulated_drones(Scenario(1, HOME, address, speedup=5)):
        operator.wait(lambda: operator.column("Charge") == ["100%"])
        operator.click(window.allocate_button)
    assert [each.plot for each in window.desk.plan.unserved] == ["p1"]
    assert None in window.map.plot_items


def test_a_rejected_upload_shows_on_its_drone_alone(operator, tmp_path):
    window = operator.window
    operator.open(write_geojson(tmp_path / "plots.geojson", PLOTS))
    (address,) = operator.connect()
    with simulated_drones(Scenario(2, HOME, address, speedup=5, faults=((2, Fault.REJECT_MISSION),))):
        operator.wait(lambda: operator.column("Charge") == ["100%"] * 2)
        operator.click(window.allocate_button)
        operator.click(window.upload_button)
        assert [window.fleet.upload_bar(row).text()[:6] for row in range(2)] == ["verifi", "FAILED"]
        assert "Drone 2 rejected the mission" in window.notice.text()


def test_bad_input_is_told_in_plain_text_and_loses_nothing(operator, tmp_path):
    window = operator.window
    operator.open(write_geojson(tmp_path / "plots.geojson", PLOTS))
    operator.open(tmp_path / "missing.geojson")
    assert "does not exist" in window.notice.text()
    assert len(window.desk.recipe.plots.plots) == 10
    operator.connect("<b>radio</b>")
    assert "'<b>radio</b>' is not a link" in window.notice.text()
    assert window.notice.textFormat() == Qt.TextFormat.PlainText


def test_the_window_stays_live_while_it_plans_and_planning_can_be_cancelled(operator, tmp_path, monkeypatch):
    def endless(work, cancel):
        assert threading.current_thread() is not threading.main_thread()
        cancel.wait(60)
        raise CancelledError("Cancelled.")

    window = operator.window
    operator.open(write_geojson(tmp_path / "plots.geojson", PLOTS))
    (address,) = operator.connect()
    monkeypatch.setattr(desk, "run_in_worker", endless)
    with simulated_drones(Scenario(1, HOME, address, speedup=5)) as swarm:
        operator.click(window.allocate_button, wait=False)
        operator.wait(window.cancel_button.isVisible)
        swarm.drones[0].pack.counted_mah = 6000
        operator.wait(lambda: operator.column("Charge") == ["50%"])
        operator.click(window.cancel_button)
    assert (window.notice.text(), window.desk.plan) == ("Cancelled.", None)
