import asyncio
import contextlib
import json
import os
import time

import pytest
from pymavlink import DFReader

from groundstation.errors import OperationError
from groundstation.fleet.corrections import Relay
from groundstation.jobs import Station
from groundstation.link.framing import Decoder
from groundstation.link.rtk.rtcm import FrameFinder
from groundstation.link.rtk.source import parse_source
from groundstation.simulator import Scenario, simulated_drones
from tests.support.caster import PASSWORD, USER, casting, frame, reassembled
from tests.support.command import ask, run, simulating
from tests.support.ground import HOME, mission_of, waypoint
from tests.support.pilot import free_port
from tests.support.virtual import airfield, virtual

ONE, TWO = frame(360) + frame(25), frame(900, 1)


def note_arrivals(drone):
    arrived, decoder, receive = [], Decoder(), drone.receive

    def hear(data, at):
        arrived.extend(each for each in decoder.feed(data) if each.get_type() == "GPS_RTCM_DATA")
        receive(data, at)

    drone.receive = hear
    return arrived


def until(condition):
    end = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


@contextlib.contextmanager
def listening(drones=2, **scenario):
    with Station() as station:
        port = int(station.connect("udpin:127.0.0.1:0").rpartition(":")[2])
        with simulated_drones(Scenario(drones, HOME, ("127.0.0.1", port), **{"speedup": 10} | scenario)) as running:
            station.listen(30, until_drones=drones)
            yield station, running


async def relay_while_uploading(frames, frames_a_second):
    async with airfield(5, bytes_a_second=3000) as air:
        arrivals = [note_arrivals(drone) for drone in air.drones.values()]
        relay = Relay(air.fleet.hub, air.fleet.drones, parse_source("tcp:127.0.0.1:1"))
        upload = asyncio.create_task(air.upload(mission_of(*(waypoint(k, 20) for k in range(100)))))
        for start in range(0, len(frames), frames_a_second):
            for each in frames[start : start + frames_a_second]:
                relay.relay(each)
            await asyncio.sleep(1)
        await asyncio.sleep(7)
        assert upload.result().verified
        return [reassembled(arrived) for arrived in arrivals], relay.status


@pytest.mark.parametrize(("name", "frames_a_second"), [("legacy-gps-glonass.rtcm3", 6), ("ntrip-uscl.rtcm3", 35)])
@virtual
async def test_real_streams_reach_five_drones_on_one_radio_once_while_a_mission_uploads(samples, name, frames_a_second):
    data = (samples / "rtcm" / name).read_bytes()
    answer = next(each for each in json.loads((samples / "rtcm/index.json").read_bytes()) if each["file"] == name)
    frames = FrameFinder().feed(data)
    assert (len(frames), len(data) - sum(map(len, frames))) == tuple(
        answer["answer"][key] for key in ("frames", "bytes_outside_frames")
    )
    arrived, status = await relay_while_uploading(frames, frames_a_second)
    assert (arrived == [b"".join(frames)] * 5, status.dropped) == (True, 0)


@virtual
async def test_a_base_that_sends_too_much_loses_whole_frames_and_is_told_of_and_the_upload_goes_on():
    frames = [frame(500, seed) for seed in range(100)]
    arrived, status = await relay_while_uploading(frames, 8)
    assert (len(arrived[0]), "more than the radio has room" in status.problem) == (500 * (100 - status.dropped), True)
    assert set(FrameFinder().feed(arrived[0])) < set(frames)


@pytest.mark.parametrize("version", [0, 1, 2], ids=["tcp", "ntrip 1", "ntrip 2"])
def test_each_link_gets_them_once_and_a_source_that_breaks_off_is_taken_up_again(version):
    with casting(ONE, TWO, version=version, needs_place=True) as caster, listening() as (station, running):
        arrivals = [note_arrivals(drone) for drone in running.drones]
        assert [(each.gps_fix, each.corrections_age_s) for each in station.drones] == [("rtk-fixed", None)] * 2
        station.relay_corrections(caster.source, PASSWORD)
        until(lambda: [reassembled(list(arrived)) for arrived in arrivals] == [ONE + TWO] * 2)
        station.listen(0)
        assert (station.corrections.frames, station.corrections.problem) == (3, None)
        assert all(each.corrections_age_s is not None for each in station.drones)
        assert [",1309.81000,N,10255.50" in place for place in caster.places] == [True] * 2 * bool(version)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="It needs a pseudo-terminal")
def test_a_base_on_a_serial_port():
    base, port = os.openpty()
    with open(base, "wb", 0) as writer, open(port, "rb"), listening(1) as (station, running):  # noqa: PTH123
        arrived = note_arrivals(running.drones[0])
        station.relay_corrections(f"{os.ttyname(port)},115200")
        writer.write(b"$GNGGA,,,,*00\r\n" + ONE)
        until(lambda: reassembled(list(arrived)) == ONE)
        station.stop_corrections()
        assert station.corrections is None


@pytest.mark.parametrize("version", [1, 2])
def test_a_casters_refusal_names_its_cause_and_a_source_that_is_down_is_waited_for(version):
    with casting(version=version) as caster, Station() as station:
        with pytest.raises(OperationError, match="refuses that user or password"):
            station.relay_corrections(caster.source, "wrong")
        with pytest.raises(OperationError, match=r"no mount HILL\. Among its mounts are FIELD"):
            station.relay_corrections(caster.source.replace("FIELD", "HILL"), PASSWORD)
        station.relay_corrections(f"tcp:127.0.0.1:{free_port()}")
        assert "No corrections come" in station.corrections.problem


def test_the_command_relays_and_no_password_reaches_its_output_or_its_logs(own_data_folder, monkeypatch):
    monkeypatch.setenv("GROUNDSTATION_NTRIP_PASSWORD", PASSWORD)
    with casting(ONE, version=2) as caster, simulating("--drones", 2, "--fault", "2:no-rtk") as link:
        told = ask("rtk", "--rtcm", caster.source, "--seconds", 2, *link)
        assert (
            "No corrections"
            in run("rtk", "--rtcm", f"tcp:127.0.0.1:{free_port()}", "--seconds", 0, *link, code=1).stderr
        )
    assert (told["corrections"]["frames"], [each["gps_fix"] for each in told["drones"]]) == (2, ["rtk-fixed", "3d"])
    kept = json.dumps(told, ensure_ascii=False).encode() + b"".join(
        f.read_bytes() for f in own_data_folder.rglob("*.*")
    )
    assert (ONE[:100] in kept, PASSWORD.encode() in kept, USER.encode() in kept) == (True, False, False)


def test_real_arducopter_puts_every_fragment_to_use(arducopter):
    logged = (("LOG_BACKEND_TYPE", 1), ("LOG_DISARMED", 1), ("LOG_BITMASK", 4))
    stream = b"".join(frame(length) for length in (25, 180, 181, 360, 500, 540, 720, 1029))
    with casting(stream) as caster, listening(1, ardupilot=arducopter, parameters=logged) as (station, running):
        station.relay_corrections(caster.source)

        def used_and_discarded():
            time.sleep(0.5)
            with DFReader.DFReader_binary(str(max(running._instances[0][1].glob("logs/*.BIN")))) as log:
                last = list(iter(lambda: log.recv_match(type="GPA"), None))[-1]
            return last.RTCMFU, last.RTCMFD

        until(lambda: used_and_discarded()[0] >= 22)
        assert used_and_discarded() == (2 + 3 + 3 + 4 + 4 + 4 + 2, 0)
