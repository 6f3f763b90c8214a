import asyncio
import hashlib
import time
from functools import partial
from types import SimpleNamespace

import pytest

from groundstation.errors import OperationError
from groundstation.jobs import Station
from groundstation.link.address import exposure_warning, parse_address
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Decoder, Encoder
from groundstation.link.hub import Hub
from groundstation.link.signing import KEY_FILE, Signer, read_key
from groundstation.link.transports import Peer
from groundstation.simulator import Scenario, simulated_drones
from tests.support.ground import HOME, zigzag
from tests.support.pilot import free_port
from tests.support.virtual import airfield, virtual

KEY = bytes(range(32))


def heard(signer=None, system_id=9):
    heartbeat = mavlink.MAVLink_heartbeat_message(2, 3, 0, 0, 0, 3)
    return Decoder().feed(Encoder(system_id, 1).encode(heartbeat, signer))[0]


def test_pymavlink_accepts_our_signature():
    theirs = mavlink.MAVLink(None)
    theirs.signing.secret_key = KEY
    assert theirs.decode(heard(Signer(KEY)).get_msgbuf()).get_signed()


def test_unsigned_wrongly_signed_replayed_and_old_frames_are_refused(monkeypatch):
    station, drone, forger = Signer(KEY), Signer(KEY), Signer(bytes(32))
    forger._timestamp = 2**47  # A forged time must not shut the real sender out.
    first, second = heard(drone), heard(drone)
    assert [station.accepts(m) for m in (heard(), heard(forger), first, first, second, first)] == [0, 0, 1, 0, 1, 0]
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", partial(float, time.time() - 120))
        recorded = heard(Signer(KEY))
    assert not Signer(KEY).accepts(recorded)


@virtual
async def test_with_a_key_an_unsigned_drone_is_not_heard():
    async with airfield() as air:
        air.fleet.hub.signer = Signer(KEY)
        air.fleet.hub.receive(air.peer, heard(system_id=8))
        air.fleet.hub.receive(air.peer, heard(Signer(KEY)))
        await asyncio.sleep(6)
        assert sorted(air.fleet.drones) == [1, 9]
        assert "not been heard" in air.snapshot(1).unfit


@pytest.mark.parametrize("kind", ["built-in", "arducopter"])
def test_a_drone_takes_the_key_and_then_a_signed_upload_and_no_log_holds_the_key(
    kind, request, own_data_folder, tmp_path
):
    binary = request.getfixturevalue("arducopter") if kind == "arducopter" else None
    url = f"udpin:127.0.0.1:{(port := free_port())}"
    with simulated_drones(Scenario(1, HOME, ("127.0.0.1", port), speedup=5, ardupilot=binary)):
        with Station(signed=False) as station:
            station.connect(url)
            station.listen(60, until_drones=1)
            assert station.install_key() == {1: True}
        with Station() as station:
            station.connect(url)
            station.listen(60, until_drones=1)
            assert station.upload(1, zigzag(20)).verified
        (tmp_path / KEY_FILE).write_text("another passphrase")
        with Station(tmp_path) as station:
            station.connect(url)
            with pytest.raises(OperationError, match="not signed with the station's key"):
                station.listen(2)
    logs = b"".join(path.read_bytes() for path in own_data_folder.glob("logs/*.tlog"))
    assert len(logs) > 2000
    assert read_key(own_data_folder) not in logs
    assert read_key(tmp_path) == hashlib.sha256(b"another passphrase").digest()


@pytest.mark.parametrize(
    ("url", "warns"), [("udpin:0.0.0.0:1", 1), ("udpin:127.0.0.2:1", 0), ("udpin:localhost:1", 0), ("COM3,9600", 0)]
)
def test_listening_beyond_loopback_is_warned_of(url, warns):
    assert bool(exposure_warning(parse_address(url))) == warns


@virtual
async def test_a_frame_on_a_fast_link_does_not_make_one_on_a_slow_link_look_replayed():
    hub, frames = Hub(lambda message: None), []
    hub.signer = Signer(KEY)
    for name in ("slow", "fast"):
        hub.links.append(SimpleNamespace(name=name, peers=partial(list, [Peer(name, frames.append)])))
    beating = asyncio.create_task(hub.beat())
    await asyncio.sleep(0.5)
    beating.cancel()
    assert list(map(Signer(KEY).accepts, Decoder().feed(frames[1] + frames[0]))) == [True, True]


@virtual
async def test_a_radios_own_status_is_not_taken_for_a_drone_with_another_key():
    hub, peer = Hub(lambda message: None), Peer("radio", lambda frame: None)
    hub.signer = Signer(KEY)
    hub.receive(peer, *Decoder().feed(Encoder(51, 68).encode(mavlink.MAVLink_radio_status_message(*[0] * 7))))
    assert (hub.refused, peer.congested_until) == (0, 0)
