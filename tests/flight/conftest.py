import functools

import pytest

from tests.support.pilot import on_udp


@pytest.fixture(params=["built-in", "arducopter"])
def start(request):
    binary = request.getfixturevalue("arducopter") if request.param == "arducopter" else None
    return functools.partial(on_udp, ardupilot=binary, speedup=30)
