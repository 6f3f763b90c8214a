import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink.dialects.v10 import ardupilotmega as mavlink1

from groundstation.errors import BadInputError
from groundstation.link.address import NetworkAddress, SerialAddress, parse_address
from groundstation.link.dialect import mavlink
from groundstation.link.framing import Decoder, Encoder

noise = st.lists(st.sampled_from([0xFD, 0xFE, 0, 1, 9]) | st.integers(0, 255), max_size=20).map(bytes)


@given(st.lists(noise, min_size=1, max_size=10), st.integers(1, 100))
def test_noise_costs_no_frame_however_the_bytes_are_cut(gaps, chunk):
    encoder, decoder = Encoder(1, 1), Decoder()
    frames = [encoder.encode(mavlink.MAVLink_mission_current_message(k)) for k in range(len(gaps))]
    stream = b"".join(gap + frame for gap, frame in zip(gaps, frames, strict=True)) + bytes(300)
    found = [message for at in range(0, len(stream), chunk) for message in decoder.feed(stream[at : at + chunk])]
    assert [message.seq for message in found] == list(range(len(gaps)))


def test_mavlink_1_frames_are_read():
    frame = mavlink1.MAVLink_mission_current_message(7).pack(mavlink1.MAVLink(None, 3, 1))
    (message,) = Decoder().feed(frame)
    assert (frame[0], message.seq, message.get_srcSystem()) == (0xFE, 7, 3)


@pytest.mark.parametrize(
    ("text", "address"),
    [
        ("udpin:127.0.0.1:14550", NetworkAddress("udpin", "127.0.0.1", 14550)),
        ("TCP:[::1]:5760", NetworkAddress("tcp", "::1", 5760)),
        ("COM3,57600", SerialAddress("COM3", 57600)),
        ("/dev/serial/by-path/pci-0000:00:14.0,115200", SerialAddress("/dev/serial/by-path/pci-0000:00:14.0", 115200)),
    ],
)
def test_a_link_is_read_as_written(text, address):
    assert parse_address(text) == parse_address(str(address)) == address


@pytest.mark.parametrize("text", ["", "14550", "udp:127.0.0.1:14550", "udpin::14550", "tcp:localhost:0", "COM3,fast"])
def test_a_wrong_link_shows_the_right_form(text):
    with pytest.raises(BadInputError, match="Write"):
        parse_address(text)
