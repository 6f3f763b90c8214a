import functools

import pytest

from tests.support.pilot import on_udp
from tests.support.rig import bare_rig


@pytest.fixture(params=["built-in", "arducopter"])
def binary(request):
    return request.getfixturevalue("arducopter") if request.param == "arducopter" else None


@pytest.fixture
def start(binary):
    return functools.partial(on_udp, ardupilot=binary, speedup=30)


@pytest.fixture
def rig(binary, tmp_path):
    return functools.partial(bare_rig, tmp_path, binary)
