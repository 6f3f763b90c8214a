from tests.support.command import ask, run
from tests.support.ground import HOME, box, write_geojson
from tests.support.hills import bowl_m, write_model


def test_a_job_files_word_for_its_model_is_not_taken_for_another(tmp_path):
    write_geojson(tmp_path / "plots.geojson", [box("a", 0, 100, 150, 100)])
    own, other = (write_model(tmp_path / name, bowl_m, 30) for name in ("own.tif", "other.tif"))
    job = tmp_path / "job.toml"
    job.write_text(f'plots = "plots.geojson"\ndem = "{own.name}"\n[spray]\ndem_error_m = 0.1\n', encoding="utf-8")
    fleet = ("--drones", 2, "--base", f"{HOME[0]},{HOME[1]}")
    plan = ask("plan", job, "--out", tmp_path / "a", *fleet, "--ceiling", 30, "--crews", 1, "--packs", 2)
    assert (plan["limited_by"], [len(each["blocks"]) for each in plan["drones"]]) == ("packs", [1, 1])
    refused = run("plan", job, "--out", tmp_path / "b", *fleet, "--dem", other, code=2)
    assert "too coarse" in refused.stderr
