"""The wheel holds all that the program needs, away from the checkout."""

import os
import subprocess
import sys
import zipfile

import pytest

from tests.support.command import ask, run
from tests.support.ground import ROOT


@pytest.mark.timeout(400)
def test_the_wheel_flies_the_demo_headless_and_opens_its_window(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = subprocess.check_output([sys.executable, "-c", "import groundstation as g; print(g.__file__)"], **away)
    assert str(site) in where.decode()

    done = ask("demo", "--headless", "--out", "job", timeout=360, **away)
    assert [upload["verified"] for upload in done["uploads"]] == [True] * 5
    assert (tmp_path / "job" / done["plan"]["drones"][4]["sorties"][0]["file"]).is_file()
    assert done["record"]["covered"] > 0.97
    assert "closes by itself" in run("demo", "--seconds", 2, **away).stderr
