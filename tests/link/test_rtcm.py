import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from groundstation.errors import BadInputError
from groundstation.link.framing import Decoder, Encoder
from groundstation.link.rtk.rtcm import FrameFinder, messages_for
from groundstation.link.rtk.source import Caster, parse_source
from tests.support.caster import frame, reassembled

LENGTHS = st.sampled_from([6, 179, 180, 181, 360, 540, 719, 720, 721, 900, 1029]) | st.integers(6, 1029)


@given(st.lists(st.tuples(LENGTHS, st.binary(max_size=12)), max_size=5), st.integers(1, 400))
def test_frames_are_found_among_noise_however_the_stream_is_cut_and_arrive_whole(parts, step):
    frames = [frame(length, seed) for seed, (length, _) in enumerate(parts)]
    stream = b"".join(noise + each for (_, noise), each in zip(parts, frames, strict=True)) + bytes(1030)
    finder, numbers, encoder = FrameFinder(), itertools.count(30), Encoder(255, 190)
    found = [each for start in range(0, len(stream), step) for each in finder.feed(stream[start : start + step])]
    assert found == frames
    wire = b"".join(encoder.encode(message) for each in found for message in messages_for(each, numbers))
    assert reassembled(Decoder().feed(wire)) == b"".join(frames)


def test_a_damaged_frame_is_left_out():
    assert FrameFinder().feed(frame(50)[:-1] + b"?" + frame(40, 1)) == [frame(40, 1)]


def test_a_casters_login_comes_from_the_environment_and_is_never_shown(monkeypatch):
    monkeypatch.setenv("GROUNDSTATION_NTRIP_USER", "farm")
    monkeypatch.setenv("GROUNDSTATION_NTRIP_PASSWORD", "hunter2")
    caster = parse_source("NTRIP://localhost/FIELD")
    assert caster == Caster("localhost", 2101, "FIELD", "farm", "hunter2")
    assert "hunter2" not in f"{caster} {caster!r}"


@pytest.mark.parametrize(
    "text",
    ["ntrip://me:hunter2@localhost:2101/A", "me:hunter2@localhost", "ntrip://hunter2", "udpin:hunter2:1", "hunter2"],
)
def test_a_source_that_is_refused_is_not_repeated(text):
    with pytest.raises(BadInputError, match="ntrip://") as error:
        parse_source(text)
    assert "hunter2" not in str(error.value)
