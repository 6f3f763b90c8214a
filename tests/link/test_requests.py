"""Commands, parameters and FTP against scripted answers."""

import asyncio
import math

import pytest

from groundstation.link import ftp, mission_file
from groundstation.link.channel import Channel
from groundstation.link.commands import send_command
from groundstation.link.dialect import mavlink
from groundstation.link.parameters import read_parameters
from tests.support.virtual import virtual


def answering(answer):
    def send(message):
        if reply := answer(message):
            asyncio.get_running_loop().call_later(0.05, channel.deliver, reply)

    window = asyncio.Semaphore(4)
    channel = Channel(1, 1, send, lambda: window)
    return channel


def ftp_reply(request, op, data=b""):
    return ftp.Packet(request.seq + 1, request.session, op, data, request.offset, answers=request.op).message((0, 0))


@virtual
async def test_each_repeat_of_a_command_counts_up_its_confirmation():
    heard = []

    def answer(message):
        heard.append(message.confirmation)
        return mavlink.MAVLink_command_ack_message(message.command, 0) if len(heard) == 3 else None

    await send_command(answering(answer), mavlink.MAV_CMD_DO_SPRAYER)
    assert heard == [0, 1, 2]


@pytest.mark.parametrize("value", [math.nan, math.inf])
@virtual
async def test_a_parameter_that_is_not_finite_is_unknown(value):
    channel = answering(lambda _: mavlink.MAVLink_param_value_message(b"FENCE_TYPE", value, 9, 1, 0))
    assert await read_parameters(channel, [["FENCE_TYPE"]]) == {}


@virtual
async def test_a_mission_file_that_claims_more_than_it_holds_is_not_read_past_its_end():
    data, reads = mission_file.HEADER.pack(0x763D, 0, 0, 0, 65535), []

    def answer(message):
        request = ftp.Packet.of(message)
        reads.append(request)
        if request.offset:
            return ftp_reply(request, ftp.Op.NAK, bytes([ftp.Nak.END_OF_FILE]))
        return ftp_reply(request, ftp.Op.ACK, data)

    with pytest.raises(ftp.FtpError, match="not whole"):
        await mission_file.download(answering(answer), lambda _: None)
    assert len(reads) < 10


@pytest.mark.parametrize(("data", "words"), [(b"\x09", "file protected"), (b"\x63", "code 99"), (b"", "no reason")])
@virtual
async def test_an_ftp_refusal_names_its_reason(data, words):
    file = ftp.OpenFile(answering(lambda message: ftp_reply(ftp.Packet.of(message), ftp.Op.NAK, data)))
    with pytest.raises(ftp.FtpError, match=words):
        await file.ask(ftp.Op.CREATE, b"a")
