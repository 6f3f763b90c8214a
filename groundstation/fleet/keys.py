"""Giving a drone the signing key."""

from __future__ import annotations

from groundstation.fleet.drone import Drone
from groundstation.link.channel import NoAnswerError
from groundstation.link.dialect import mavlink
from groundstation.link.signing import Signer


async def install_key(drone: Drone, key: bytes) -> bool:
    """SETUP_SIGNING has no answer. It has worked once the drone's heartbeat is signed with the key."""
    signer = Signer(key)
    setup = mavlink.MAVLink_setup_signing_message(*drone.channel.target, list(key), signer.next_timestamp())
    try:
        await drone.channel.request(setup, "HEARTBEAT", signer.accepts, patience_s=6)
    except NoAnswerError:
        return False
    return True
