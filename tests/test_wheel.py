"""The wheel holds all that the program needs, away from the checkout."""

import os
import subprocess
import sys
import zipfile

from groundstation.planning.plan_warnings import LEVEL_GROUND
from tests.support.command import ask, run
from tests.support.ground import ROOT, box, write_geojson


def test_the_wheel_flies_the_demo_beside_any_plots_and_opens_the_village_in_its_window(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output([sys.executable, "-c", "import groundstation as g; print(g.__file__)"], **away)
    assert str(site) in where.decode()

    plots = write_geojson(tmp_path / "plots.geojson", [box(f"p{k}", 70 * k, 0, 60, 60) for k in range(3)])
    done = ask("demo", "--headless", "--plots", plots, "--drones", 2, "--out", "job", **away)
    assert (done["plan"]["unserved"], done["plan"]["warnings"]) == ([], [LEVEL_GROUND])
    assert [upload["verified"] for upload in done["uploads"]] == [True] * 2
    assert (tmp_path / "job" / done["plan"]["drones"][1]["sorties"][0]["file"]).is_file()
    assert done["record"]["covered"] > 0.97
    assert "closes by itself" in run("demo", "--seconds", 2, **away).stderr
